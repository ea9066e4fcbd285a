//! Writes gEDA symbols.

use faum_kernel::{ComponentType, Direction, Port};

use crate::system::description::direction_word;

pub type Point = (usize, usize);

pub const VERSION: &str = "v 20200319 2\n";
pub const PIN_LENGTH: usize = 300;
pub const PIN_PITCH: usize = 300;
pub const LINE_HEIGHT: usize = 200;
/// The alignments of a text.
pub const LEFT: u8 = 0;
pub const RIGHT: u8 = 6;

pub enum Show {
    Nothing,
    Value,
    Both,
}

pub fn attribute((x, y): Point, name: &str, value: &str, show: Show, alignment: u8) -> String {
    let (visible, value_only) = (u8::from(!matches!(show, Show::Nothing)), u8::from(matches!(show, Show::Value)));
    let (colour, size) = if name == "refdes" { (8, 14) } else { (5, 10) };
    let lines = value.lines().count().max(1);
    format!("T {x} {y} {colour} {size} {visible} {value_only} 0 {alignment} {lines}\n{name}={}\n", value.trim_end())
}

pub fn hidden(at: Point, name: &str, value: &str) -> String {
    if value.is_empty() { String::new() } else { attribute(at, name, value, Show::Nothing, LEFT) }
}

/// Text is about this wide, rounded up to the grid.
pub fn width(characters: usize) -> usize {
    (characters * 110).next_multiple_of(100)
}

/// A box with inputs on the left, outputs on the right, and the rest where there is room.
pub struct Symbol<'a> {
    sides: [Vec<&'a Port>; 2],
    pub size: Point,
}

impl<'a> Symbol<'a> {
    pub fn new(ports: &'a [Port]) -> Symbol<'a> {
        let with = |direction| ports.iter().filter(move |port| port.direction == direction);
        let mut sides: [Vec<&Port>; 2] = [with(Direction::In).collect(), with(Direction::Out).collect()];
        with(Direction::InOut).for_each(|port| sides[usize::from(sides[1].len() < sides[0].len())].push(port));
        let longest = |side: &Vec<&Port>| side.iter().map(|port| port.name.len()).max().unwrap_or(0);
        let inside = width(sides.iter().map(longest).sum::<usize>() + 4).max(1200);
        let size = (inside + 2 * PIN_LENGTH, (sides[0].len().max(sides[1].len()) + 1) * PIN_PITCH);
        Symbol { sides, size }
    }

    /// Each port with the end of its pin, and whether that is on the right.
    pub fn pins(&self, (left, bottom): Point) -> impl Iterator<Item = (&'a Port, Point, bool)> {
        (0..2).flat_map(move |side| {
            let at = move |row: usize| (left + side * self.size.0, bottom + self.size.1 - row * PIN_PITCH);
            (1..).zip(&self.sides[side]).map(move |(row, port)| (*port, at(row), side == 1))
        })
    }

    pub fn draw(&self, origin @ (left, bottom): Point) -> String {
        let (inside, height) = (self.size.0 - 2 * PIN_LENGTH, self.size.1);
        let mut text = format!("B {} {bottom} {inside} {height} 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1\n", left + PIN_LENGTH);
        for (number, (port, at @ (x, y), is_right)) in (1..).zip(self.pins(origin)) {
            let (inner, label) = if is_right { (x - PIN_LENGTH, x - 350) } else { (x + PIN_LENGTH, x + 350) };
            text += &format!("P {x} {y} {inner} {y} 1 0 0\n{{\n");
            text +=
                &attribute((label, y - 50), "pinlabel", &port.name, Show::Value, if is_right { RIGHT } else { LEFT });
            let pin_type = if port.direction == Direction::InOut { "io" } else { direction_word(port.direction) };
            let (number, signal_type) = (number.to_string(), port.signal_type.to_string());
            let others = [("pinnumber", &*port.name), ("pinseq", &number), ("pintype", pin_type)];
            text.extend(others.map(|(name, value)| hidden(at, name, value)));
            text += &hidden(at, "signal_type", if port.any_width { "" } else { &signal_type });
            text += "}\n";
        }
        text
    }
}

/// The text of a `.sym` file. `kind` is the attribute that says what its instances are.
pub fn symbol(declared: &ComponentType, comment: &str, kind: (&str, &str)) -> String {
    let symbol = Symbol::new(&declared.ports);
    let above = |line: usize| (PIN_LENGTH, symbol.size.1 + 100 + line * LINE_HEIGHT);
    let mut text = format!("{VERSION}# {comment}\n{}", symbol.draw((0, 0)));
    text += &attribute(above(0), "device", &declared.name, Show::Value, LEFT);
    text += &attribute(above(1), "refdes", "U?", Show::Value, LEFT);
    text += &hidden(above(2), "description", &declared.doc);
    text + &hidden(above(3), kind.0, kind.1)
}
