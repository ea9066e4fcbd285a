//! Writes a system as a gEDA schematic that embeds its symbols.

use std::path::Path;

use faum_kernel::Result;

use super::geda_symbol::{
    LEFT, LINE_HEIGHT, PIN_LENGTH, PIN_PITCH, Point, RIGHT, Show, Symbol, VERSION, attribute, hidden, width,
};
use super::paths;
use crate::files::FileKind;
use crate::instance_keys::is_kind;
use crate::schematic::{FOREIGN_ATTRIBUTES, PORT_DEVICES};
use crate::system::description::direction_word;
use crate::system::outline::{Outline, Part, Wire};

/// The wire at each pin of a sheet, which bears the signal's name.
const STUB: usize = 1200;
const COLUMN_HEIGHT: usize = 15000;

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
        let items = paths::moved(part, entry, false, folder)?;
        if let Some(item) = items.iter().find(|item| item.contains(',')) {
            return Err(entry.error(format!("`{item}` has a comma, which in a schematic would make it two")).into());
        }
        let value = items.join(",");
        let name = match entry.key.as_str() {
            "type" => "device",
            "board" if FileKind::of(Path::new(&value)) == FileKind::Schematic => "source",
            other => other,
        };
        settings.push((name.to_owned(), value));
    }
    for entry in &instance.parameters {
        let key = entry.key.as_str();
        let is_taken =
            FOREIGN_ATTRIBUTES.contains(&key) && key != "slot" || is_kind(key) || instance.reserved.contains(&key);
        let name = if is_taken { format!("parameter.{key}") } else { key.to_owned() };
        let value = paths::moved(part, entry, true, folder)?.concat();
        if value.is_empty() || value.trim() != value {
            return Err(entry.error("a value in a schematic cannot be empty, or begin or end with a space").into());
        }
        settings.push((name, value));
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
pub fn sheet(outline: &Outline, folder: &Path) -> Result<String> {
    let mut columns = Columns { at: Columns::ORIGIN, width: 0 };
    let mut text = VERSION.to_owned();
    let mut notes = vec![("doc", outline.doc.clone())];
    let script = outline.script.iter().map(|script| paths::relative(script, folder));
    notes.extend(script.map(|script| ("script", script)));
    notes.extend(paths::moved_defaults(&outline.parameters, folder).iter().map(|parameter| {
        let default = parameter.default.as_ref().map_or(String::new(), |default| format!("={default}"));
        ("parameter", format!("{}:{}{default}", parameter.name, parameter.parameter_type))
    }));
    for (name, value) in notes.iter().filter(|(_, value)| !value.is_empty()) {
        text += &attribute(columns.take((width(name.len() + value.len()), PIN_PITCH)), name, value, Show::Both, LEFT);
    }
    for port in &outline.ports {
        let (x, top) = columns.take((2000 + STUB, 400));
        let (x, y) = (x + 1400, top - 300);
        let device =
            PORT_DEVICES.iter().find(|(_, it)| *it == direction_word(port.direction)).map_or("", |(device, _)| device);
        text += &format!("C {x} {y} 1 0 0 EMBEDDEDport.sym\n[\nV {} {y} 100 6 0 0 0 -1 -1 0 -1 -1 -1 -1 -1\n", x + 100);
        text += &format!("P {} {y} {} {y} 1 0 0\n{{\n", x + 400, x + 200);
        text += &format!("{}{}}}\n]\n{{\n", hidden((x, y), "pinnumber", "1"), hidden((x, y), "pinseq", "1"));
        text += &attribute((x - 100, y - 70), "refdes", &port.name, Show::Value, RIGHT);
        let others = [("device", device), ("signal_type", &port.signal_type.to_string()), ("comment", &port.doc)];
        text.extend(others.map(|(name, value)| hidden((x, y), name, value)));
        text += &format!("}}\n{}", stub((x + 400, y), true, &[("netname", &port.name)]));
    }
    // Declarations stand by themselves, since a signal may be wired to nothing, or only in parts.
    for Wire { name, signal_type, drive, .. } in outline.wires[outline.ports.len()..].iter().filter(|it| it.is_declared)
    {
        let (x, top) = columns.take((2000 + STUB, 400));
        let (signal_type, drive) = (signal_type.to_string(), drive.as_deref().unwrap_or_default());
        text +=
            &stub((x + 1800, top - 300), true, &[("netname", name), ("signal_type", &signal_type), ("drive", drive)]);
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
            let Some(connection) = part.connections.iter().find(|it| it.port.name == port.name) else { continue };
            let bits = connection.bits.map_or(String::new(), |bits| bits.to_string());
            text += &stub(at, is_right, &[("netname", &format!("{}{bits}", outline.wires[connection.wire].name))]);
        }
    }
    Ok(text)
}
