//! Writes gEDA symbols, and schematics that embed them.

use std::path::Path;

use faum_kernel::{ComponentType, Direction, Port, Result};

use super::paths;
use crate::schematic::{FOREIGN_ATTRIBUTES, PORT_DEVICES};
use crate::system::outline::{Outline, Part};

type Point = (usize, usize);

const VERSION: &str = "v 20200319 2\n";
const PIN_LENGTH: usize = 300;
const PIN_PITCH: usize = 300;
const LINE_HEIGHT: usize = 200;
/// The wire at each pin of a sheet, which bears the signal's name.
const STUB: usize = 1200;
const COLUMN_HEIGHT: usize = 15000;
/// The alignments of a text.
const LEFT: u8 = 0;
const RIGHT: u8 = 6;

enum Show {
    Nothing,
    Value,
    Both,
}

fn attribute((x, y): Point, name: &str, value: &str, show: Show, alignment: u8) -> String {
    let (visible, value_only) = (u8::from(!matches!(show, Show::Nothing)), u8::from(matches!(show, Show::Value)));
    let (colour, size) = if name == "refdes" { (8, 14) } else { (5, 10) };
    let lines = value.lines().count().max(1);
    format!("T {x} {y} {colour} {size} {visible} {value_only} 0 {alignment} {lines}\n{name}={}\n", value.trim_end())
}

fn hidden(at: Point, name: &str, value: &str) -> String {
    if value.is_empty() { String::new() } else { attribute(at, name, value, Show::Nothing, LEFT) }
}

/// Text is about this wide, rounded up to the grid.
fn width(characters: usize) -> usize {
    (characters * 110).next_multiple_of(100)
}

/// A box with inputs on the left, outputs on the right, and the rest where there is room.
struct Symbol<'a> {
    sides: [Vec<&'a Port>; 2],
    size: Point,
}

impl<'a> Symbol<'a> {
    fn new(ports: &'a [Port]) -> Symbol<'a> {
        let with = |direction| ports.iter().filter(move |port| port.direction == direction);
        let mut sides: [Vec<&Port>; 2] = [with(Direction::In).collect(), with(Direction::Out).collect()];
        with(Direction::InOut).for_each(|port| sides[usize::from(sides[1].len() < sides[0].len())].push(port));
        let longest = |side: &Vec<&Port>| side.iter().map(|port| port.name.len()).max().unwrap_or(0);
        let inside = width(sides.iter().map(longest).sum::<usize>() + 4).max(1200);
        let size = (inside + 2 * PIN_LENGTH, (sides[0].len().max(sides[1].len()) + 1) * PIN_PITCH);
        Symbol { sides, size }
    }

    /// Each port with the end of its pin, and whether that is on the right.
    fn pins(&self, (left, bottom): Point) -> impl Iterator<Item = (&'a Port, Point, bool)> {
        (0..2).flat_map(move |side| {
            let at = move |row: usize| (left + side * self.size.0, bottom + self.size.1 - row * PIN_PITCH);
            (1..).zip(&self.sides[side]).map(move |(row, port)| (*port, at(row), side == 1))
        })
    }

    fn draw(&self, origin @ (left, bottom): Point) -> String {
        let (inside, height) = (self.size.0 - 2 * PIN_LENGTH, self.size.1);
        let mut text = format!("B {} {bottom} {inside} {height} 3 0 0 0 -1 -1 0 -1 -1 -1 -1 -1\n", left + PIN_LENGTH);
        for (number, (port, at @ (x, y), is_right)) in (1..).zip(self.pins(origin)) {
            let (inner, label) = if is_right { (x - PIN_LENGTH, x - 350) } else { (x + PIN_LENGTH, x + 350) };
            text += &format!("P {x} {y} {inner} {y} 1 0 0\n{{\n");
            text +=
                &attribute((label, y - 50), "pinlabel", &port.name, Show::Value, if is_right { RIGHT } else { LEFT });
            let pin_type = if port.direction == Direction::InOut { "io" } else { direction(port) };
            let (number, signal_type) = (number.to_string(), port.signal_type.to_string());
            let others = [("pinnumber", &*port.name), ("pinseq", &number), ("pintype", pin_type)];
            text.extend(others.map(|(name, value)| hidden(at, name, value)));
            text += &hidden(at, "signal_type", if port.any_width { "" } else { &signal_type });
            text += "}\n";
        }
        text
    }
}

fn direction(port: &Port) -> &'static str {
    match port.direction {
        Direction::In => "in",
        Direction::Out => "out",
        Direction::InOut => "inout",
    }
}

/// The text of a `.sym` file. `attributes` say what its instances are.
pub fn symbol(declared: &ComponentType, attributes: &[(&str, &str)]) -> String {
    let symbol = Symbol::new(&declared.ports);
    let above = |line: usize| (PIN_LENGTH, symbol.size.1 + 100 + line * LINE_HEIGHT);
    let mut text = format!("{VERSION}{}", symbol.draw((0, 0)));
    text += &attribute(above(0), "device", &declared.name, Show::Value, LEFT);
    text += &attribute(above(1), "refdes", "U?", Show::Value, LEFT);
    text += &hidden(above(2), "description", &declared.doc);
    text.extend(attributes.iter().map(|(name, value)| hidden(above(3), name, value)));
    text
}

fn stub((x, y): Point, is_right: bool, attributes: &[(&str, &str)]) -> String {
    let (end, alignment) = if is_right { (x + STUB, LEFT) } else { (x - STUB, RIGHT) };
    let line = |(index, (name, value)): (usize, &(&str, &str))| match index {
        0 => attribute((x, y + 30), name, value, Show::Value, alignment),
        _ => hidden((x, y), name, value),
    };
    format!("N {x} {y} {end} {y} 4\n{{\n{}}}\n", attributes.iter().enumerate().map(line).collect::<String>())
}

/// What the file says of a part, as attributes.
fn settings(part: &Part, folder: &Path) -> Result<Vec<(String, String)>> {
    let instance = &part.instance;
    let mut settings = Vec::new();
    let is_setting = |key: &str| instance.reserved.contains(&key) && !["ports", "parameters"].contains(&key);
    for entry in instance.node.entries()?.iter().filter(|entry| is_setting(&entry.key)) {
        let value = paths::moved(part, entry, false, folder)?.join(",");
        let name = match entry.key.as_str() {
            "type" => "device",
            "board" if value.ends_with(".sch") => "source",
            other => other,
        };
        settings.push((name.to_owned(), value));
    }
    for entry in &instance.parameters {
        let key = entry.key.as_str();
        let is_taken = FOREIGN_ATTRIBUTES.contains(&key) && key != "slot" || instance.reserved.contains(&key);
        let name = if is_taken { format!("parameter.{key}") } else { key.to_owned() };
        settings.push((name, paths::moved(part, entry, true, folder)?.concat()));
    }
    Ok(settings)
}

/// Hands out places in columns, from the top left.
struct Columns {
    at: Point,
    width: usize,
}

impl Columns {
    const ORIGIN: Point = (2000, 100_000);

    /// The top left corner.
    fn take(&mut self, (width, height): Point) -> Point {
        if self.at.1 < Self::ORIGIN.1 && Self::ORIGIN.1 - self.at.1 + height > COLUMN_HEIGHT {
            self.next_column();
        }
        let corner = (self.at.0, self.at.1.max(height));
        (self.at.1, self.width) = (self.at.1.saturating_sub(height), self.width.max(width));
        corner
    }

    fn next_column(&mut self) {
        (self.at, self.width) = ((self.at.0 + self.width + 600, Self::ORIGIN.1), 0);
    }
}

/// A schematic that is the same system. Its parts are joined by the names of their nets.
pub fn sheet(outline: &Outline, output: Option<&Path>) -> Result<String> {
    let (folder, mut columns) = (paths::folder_of(output), Columns { at: Columns::ORIGIN, width: 0 });
    let mut text = VERSION.to_owned();
    let mut notes = vec![("doc", outline.doc.clone())];
    let script = outline.script.iter().map(|script| paths::relative(script, folder));
    notes.extend(script.map(|script| ("script", script)));
    notes.extend(outline.parameters.iter().map(|parameter| {
        let default = parameter.default.as_ref().map_or(String::new(), |default| format!("={default}"));
        ("parameter", format!("{}:{}{default}", parameter.name, parameter.parameter_type))
    }));
    for (name, value) in notes.iter().filter(|(_, value)| !value.is_empty()) {
        text += &attribute(columns.take((width(name.len() + value.len()), PIN_PITCH)), name, value, Show::Both, LEFT);
    }
    for port in &outline.ports {
        let (x, top) = columns.take((2000 + STUB, 400));
        let (x, y) = (x + 1400, top - 300);
        let device = PORT_DEVICES.iter().find(|(_, it)| *it == direction(port)).map_or("", |(device, _)| device);
        text += &format!("C {x} {y} 1 0 0 EMBEDDEDport.sym\n[\nV {} {y} 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1\n", x + 100);
        text += &format!("P {} {y} {} {y} 1 0 0\n{{\n", x + 400, x + 200);
        text += &format!("{}{}}}\n]\n{{\n", hidden((x, y), "pinnumber", "1"), hidden((x, y), "pinseq", "1"));
        text += &attribute((x - 100, y - 70), "refdes", &port.name, Show::Value, RIGHT);
        let others = [("device", device), ("signal_type", &port.signal_type.to_string()), ("comment", &port.doc)];
        text.extend(others.map(|(name, value)| hidden((x, y), name, value)));
        text += &format!("}}\n{}", stub((x + 400, y), true, &[("netname", &port.name)]));
    }
    columns.next_column();
    for part in &outline.parts {
        let (symbol, settings) = (Symbol::new(&part.component_type.ports), settings(part, folder)?);
        let heading = (settings.len() + 2) * LINE_HEIGHT;
        let (left, top) = columns.take((symbol.size.0 + 2 * STUB, heading + symbol.size.1 + 400));
        let origin @ (x, y) = (left + STUB, top - heading - symbol.size.1);
        let line = |index: usize| (x + PIN_LENGTH, top - (index + 1) * LINE_HEIGHT - 100);
        text += &format!("C {x} {y} 1 0 0 EMBEDDED{}.sym\n[\n{}]\n{{\n", part.component_type.name, symbol.draw(origin));
        text += &attribute(line(0), "refdes", part.name(), Show::Value, LEFT);
        text.extend((1..).zip(&settings).map(|(index, it)| attribute(line(index), &it.0, &it.1, Show::Both, LEFT)));
        text += "}\n";
        for (port, at, is_right) in symbol.pins(origin) {
            let Some(&(_, index)) = part.connections.iter().find(|(it, _)| it.name == port.name) else { continue };
            let wire = &outline.wires[index];
            let signal_type = wire.signal_type.to_string();
            let declared = if wire.is_declared && index >= outline.ports.len() { signal_type.as_str() } else { "" };
            let drive = wire.drive.as_deref().unwrap_or_default();
            text += &stub(at, is_right, &[("netname", &wire.name), ("signal_type", declared), ("drive", drive)]);
        }
    }
    Ok(text)
}
