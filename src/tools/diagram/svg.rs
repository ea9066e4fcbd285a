//! Draws blocks and their connections.

use faum_experiment::escape_markup as escape;

use super::graph::{Block, Connection, Make, Stroke};
use super::layout;

const MARGIN: usize = 20;
const BLOCK_HEIGHT: usize = 60;
const MIDDLE: usize = MARGIN + BLOCK_HEIGHT / 2;
const BOTTOM: usize = MARGIN + BLOCK_HEIGHT;
/// Between the lines that drop from one block.
const PITCH: usize = 16;
const TRACK_HEIGHT: usize = 28;
const NAMES_SHOWN: usize = 3;

const STYLE: &str = "text{font:12px monospace;fill:#24292f}.name{font-weight:bold;font-size:14px}\
    .middle{text-anchor:middle}.label{paint-order:stroke;stroke:#fff;stroke-width:6}\
    path{fill:none;stroke:#57606a;stroke-width:1.5}circle{fill:#57606a}\
    path.bus{stroke:#0b4f9c;stroke-width:4}circle.bus{fill:#0b4f9c}path.link{stroke-dasharray:5 3}\
    .built-in{fill:#eef1f4;stroke:#57606a}.board{fill:#fff3cd;stroke:#9a6700}\
    .c{fill:#dcf5e1;stroke:#1a7f37}.vhdl{fill:#ebe0ff;stroke:#6f42c1}";

/// Room for a text in the larger font.
fn width(text: &str) -> usize {
    text.chars().count() * 17 / 2
}

impl Connection {
    fn label(&self) -> String {
        match self.names.len() {
            ..=NAMES_SHOWN => self.names.join(", "),
            count => format!("{} +{}", self.names[..NAMES_SHOWN - 1].join(", "), count + 1 - NAMES_SHOWN),
        }
    }

    /// Returns the line and its label. `dots` are the junctions.
    fn draw(&self, path: &str, dots: &[usize], (x, y): (usize, usize), anchor: &str) -> (String, String) {
        let (class, radius) = match self.stroke {
            Stroke::Link => ("link", 3),
            Stroke::Signal => ("signal", 3),
            Stroke::Bus => ("bus", 5),
        };
        let dot = |x| format!(r#"<circle class="{class}" cx="{x}" cy="{y}" r="{radius}"/>"#);
        let (names, dots) = (escape(&self.names.join(", ")), dots.iter().map(dot).collect::<String>());
        let line = format!(r#"<g><title>{names}</title><path class="{class}" d="{path}"/>{dots}</g>"#);
        (line, format!(r#"<text class="{anchor}" x="{x}" y="{}">{}</text>"#, y - 7, escape(&self.label())))
    }
}

impl Block {
    fn draw(&self, left: usize, width: usize) -> String {
        let class = match self.make {
            Make::BuiltIn => "built-in",
            Make::Board => "board",
            Make::C => "c",
            Make::Vhdl => "vhdl",
        };
        let line = |class, y, text| {
            format!(r#"<text class="{class}" x="{}" y="{y}">{}</text>"#, left + width / 2, escape(text))
        };
        format!(r#"<rect class="{class}" x="{left}" y="{MARGIN}" width="{width}" height="{BLOCK_HEIGHT}" rx="6"/>"#)
            + &line("name middle", MIDDLE - 3, &self.name)
            + &line("middle", MIDDLE + 15, &self.detail)
    }
}

pub fn draw(blocks: &[Block], connections: &[Connection]) -> String {
    let row = layout::order(blocks.len(), connections);
    let mut column = vec![0; blocks.len()];
    row.iter().enumerate().for_each(|(index, &block)| column[block] = index);
    let (mut direct, mut rails, mut drops) = (vec![None; row.len()], Vec::new(), vec![Vec::new(); row.len()]);
    for connection in connections {
        match connection.blocks[..] {
            [a, b] if column[a].abs_diff(column[b]) == 1 => direct[column[a].min(column[b])] = Some(connection),
            _ => {
                connection.blocks.iter().for_each(|&block| drops[column[block]].push(rails.len()));
                rails.push((connection, Vec::new()));
            }
        }
    }
    let (mut shapes, mut lines, mut left, mut right) = (Vec::new(), Vec::new(), MARGIN, 0);
    for ((&block, drops), direct) in row.iter().zip(drops).zip(direct) {
        let block = &blocks[block];
        let size = (width(&block.name).max(width(&block.detail)) + 20).max((drops.len() + 1) * PITCH).max(80);
        shapes.push(block.draw(left, size));
        for (index, &rail) in drops.iter().enumerate() {
            rails[rail].1.push(left + size * (index + 1) / (drops.len() + 1));
        }
        right = left + size;
        left = right + direct.map_or(0, |connection| width(&connection.label())) + 24;
        let path = format!("M{right} {MIDDLE}H{left}");
        lines.extend(direct.map(|it| it.draw(&path, &[], ((right + left) / 2, MIDDLE), "middle")));
    }
    let extent = |(connection, taps): &(&Connection, Vec<usize>)| {
        taps[0]..taps[taps.len() - 1].max(taps[0] + width(&connection.label())) + PITCH
    };
    let extents: Vec<_> = rails.iter().map(extent).collect();
    let mut bottom = BOTTOM;
    for ((connection, taps), track) in rails.iter().zip(layout::tracks(&extents)) {
        let (y, last) = (BOTTOM + (track + 1) * TRACK_HEIGHT, taps.len() - 1);
        let branches = taps.get(1..last).unwrap_or_default();
        let path = match last {
            0 => format!("M{} {BOTTOM}V{y}h6", taps[0]),
            _ => format!("M{} {BOTTOM}V{y}H{}V{BOTTOM}", taps[0], taps[last]),
        } + &branches.iter().map(|x| format!("M{x} {BOTTOM}V{y}")).collect::<String>();
        lines.push(connection.draw(&path, branches, (taps[0] + 7, y), "label"));
        bottom = bottom.max(y);
    }
    // Labels come last, so that no line strikes them through.
    let (lines, labels): (Vec<String>, Vec<String>) = lines.into_iter().unzip();
    shapes.extend(lines.into_iter().chain(labels));
    let (width, height) = (extents.iter().fold(right, |right, it| right.max(it.end)) + MARGIN, bottom + MARGIN);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
         <style>{STYLE}</style>\n<rect width=\"100%\" height=\"100%\" rx=\"8\" fill=\"#fff\"/>\n{}\n</svg>\n",
        shapes.join("\n")
    )
}
