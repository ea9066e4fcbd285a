//! The standard ways to connect a platform's terminals.

use std::f64::consts::TAU;

pub const MAX_SWITCHES: usize = 100_000;
pub const NAMES: [&str; 7] = ["bus", "crossbar", "tree", "ring", "mesh", "torus", "cube"];

/// Terminals are numbered from 0, and the new switches after them.
#[derive(Default)]
pub struct Layout {
    pub switches: usize,
    pub links: Vec<(usize, usize)>,
    /// For the diagram; empty if it is to find its own.
    pub places: Vec<(f64, f64)>,
}

/// `width` is the columns of a mesh, or the children of a tree's switch. `uplinks` makes a tree fat: each switch is
/// there that many times over, for each level above the first.
pub fn lay_out(name: &str, count: usize, width: Option<usize>, uplinks: usize) -> Result<Layout, String> {
    let mut layout = Layout::default();
    let circle = |index: usize| {
        let (angle, radius) = (TAU * index as f64 / count as f64, 1.0 + count as f64 / 5.0);
        (radius * libm::sin(angle), -radius * libm::cos(angle))
    };
    match name {
        "bus" | "crossbar" => {
            (layout.switches, layout.links) = (1, (0..count).map(|terminal| (terminal, count)).collect())
        }
        "tree" => {
            let mut level: Vec<Vec<usize>> = (0..count).map(|terminal| vec![terminal]).collect();
            while level.len() > 1 {
                let copies = if layout.switches == 0 { 1 } else { uplinks };
                let parents = |children: &[Vec<usize>]| {
                    let mut group = Vec::new();
                    for place in (0..children[0].len()).flat_map(|place| std::iter::repeat_n(place, copies)) {
                        group.push(count + layout.switches);
                        layout.links.extend(children.iter().map(|child| (child[place], count + layout.switches)));
                        layout.switches += 1;
                    }
                    group
                };
                level = level.chunks(width.unwrap_or(4).max(2)).map(parents).collect();
                if layout.switches > MAX_SWITCHES {
                    return Err(format!("this tree has more than {MAX_SWITCHES} switches"));
                }
            }
        }
        "ring" => {
            layout.links = (0..count - usize::from(count <= 2)).map(|node| (node, (node + 1) % count)).collect();
            layout.places = (0..count).map(circle).collect();
        }
        "cube" if !count.is_power_of_two() => return Err(format!("a cube has a power of two of nodes, not {count}")),
        "cube" => {
            let across =
                |bit: u32| (0..count).filter(move |node| node >> bit & 1 == 0).map(move |node| (node, node | 1 << bit));
            layout.links = (0..count.ilog2()).flat_map(across).collect();
            layout.places = (0..count).map(circle).collect();
        }
        _ => {
            let columns = width
                .or((1..=count.isqrt()).rev().find(|rows| count.is_multiple_of(*rows)).map(|rows| count / rows))
                .unwrap_or(1);
            if !count.is_multiple_of(columns) {
                return Err(format!("{count} nodes do not make whole rows of {columns}"));
            }
            // Routes prefer earlier links, so with the rows first they go in the order of the dimensions.
            for (stride, length) in [(1, columns), (columns, count / columns)] {
                for node in 0..count {
                    if node / stride % length + 1 < length {
                        layout.links.push((node, node + stride));
                    } else if name == "torus" && length > 2 {
                        layout.links.push((node, node - stride * (length - 1)));
                    }
                }
            }
            layout.places = (0..count).map(|node| (1.6 * (node % columns) as f64, (node / columns) as f64)).collect();
        }
    }
    Ok(layout)
}
