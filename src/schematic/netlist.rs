//! What is connected to what on one sheet.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use faum_kernel::{Diagnostic, Result, Source, Span};

use super::file::{Attribute, Drawing, Placement, Point, Segment, find};
use super::symbols;
use super::vocabulary::PORT_DEVICES;
use crate::bits::Bits;

/// Of a sheet's placed symbols together. A small file can place a large symbol many times.
const MAX_PINS_AND_ATTRIBUTES: usize = 10_000_000;

pub struct Netlist {
    pub parts: Vec<Part>,
    pub nets: Vec<Net>,
    /// The sheet's own.
    pub attributes: Vec<Attribute>,
}

/// All the symbols with one `refdes`.
pub struct Part {
    pub name: String,
    pub span: Span,
    /// Those that are attached, and then those of the symbol.
    pub attributes: Vec<Attribute>,
}

#[derive(Default)]
pub struct Net {
    pub names: Vec<Attribute>,
    pub attributes: Vec<Attribute>,
    pub pins: Vec<Terminal>,
}

impl Part {
    /// `Some` for a port of the sheet, such as Lepton's `in-1.sym` and `out-1.sym`.
    pub fn direction(&self) -> Option<&'static str> {
        let device = &find(&self.attributes, "device")?.value;
        PORT_DEVICES.iter().find(|(name, _)| name == device).map(|(_, direction)| *direction)
    }
}

/// A pin of a part.
pub struct Terminal {
    pub part: usize,
    pub number: String,
    pub attributes: Vec<Attribute>,
}

impl Terminal {
    /// The name of the port that it is.
    pub fn label(&self) -> &str {
        Bits::without_range(find(&self.attributes, "pinlabel").map_or(&self.number, |label| &label.value))
    }
}

/// What joins all that touches it. Buses and nets never join.
#[derive(PartialEq, Eq, Hash)]
enum Joint {
    Place(Point, bool),
    Name(String),
    Pin(usize, String),
}

/// Disjoint sets of joints, with what was found at each.
#[derive(Default)]
struct Joints {
    indices: HashMap<Joint, usize>,
    parents: Vec<usize>,
    found: Vec<Net>,
}

impl Joints {
    fn at(&mut self, joint: Joint) -> usize {
        *self.indices.entry(joint).or_insert_with(|| {
            self.parents.push(self.parents.len());
            self.found.push(Net::default());
            self.parents.len() - 1
        })
    }

    fn root(&mut self, mut index: usize) -> usize {
        while self.parents[index] != index {
            self.parents[index] = self.parents[self.parents[index]];
            index = self.parents[index];
        }
        index
    }

    fn join(&mut self, index: usize, joint: Joint) {
        let other = self.at(joint);
        let (one, other) = (self.root(index), self.root(other));
        self.parents[one.max(other)] = one.min(other);
    }

    fn name(&mut self, index: usize, name: Attribute) {
        self.join(index, Joint::Name(name.value.clone()));
        self.found[index].names.push(name);
    }

    /// Joins each level or upright segment to the ends that lie on it.
    fn join_branches(&mut self, segments: &[Segment]) {
        let mut lines: [BTreeMap<(bool, Point), usize>; 2] = Default::default();
        for (joint, &index) in &self.indices {
            if let &Joint::Place((x, y), is_bus) = joint {
                lines[0].insert((is_bus, (x, y)), index);
                lines[1].insert((is_bus, (y, x)), index);
            }
        }
        for (line, is_turned) in lines.iter().zip([false, true]) {
            let turn = |(x, y): Point| if is_turned { (y, x) } else { (x, y) };
            let along = segments.iter().map(|it| (it.is_bus, it.ends.map(turn))).filter(|(_, [a, b])| a.0 == b.0);
            let mut stretches: Vec<_> =
                along.map(|(is_bus, [a, b])| [a.min(b), a.max(b)].map(|end| (is_bus, end))).collect();
            stretches.sort_unstable();
            // Segments that overlap become one, so that no end is visited twice.
            stretches.dedup_by(|next, last| {
                let overlaps = next[0] <= last[1];
                last[1] = if overlaps { last[1].max(next[1]) } else { last[1] };
                overlaps
            });
            for [from @ (is_bus, start), to] in stretches {
                line.range(from..=to).for_each(|(_, &index)| self.join(index, Joint::Place(turn(start), is_bus)));
            }
        }
    }

    fn into_nets(mut self) -> Vec<Net> {
        for index in 0..self.found.len() {
            let (Net { names, attributes, pins }, root) = (std::mem::take(&mut self.found[index]), self.root(index));
            self.found[root].names.extend(names);
            self.found[root].attributes.extend(attributes);
            self.found[root].pins.extend(pins);
        }
        let is_declared = |net: &Net| !net.names.is_empty() && find(&net.attributes, "signal_type").is_some();
        self.found.retain(|net| !net.pins.is_empty() || is_declared(net));
        self.found
    }
}

impl Netlist {
    pub fn read(source: &Arc<Source>) -> Result<Netlist> {
        let Drawing { placements, segments, attributes, .. } = Drawing::parse(source)?;
        let symbols = symbols::load(source, &placements)?;
        let (mut parts, mut by_name, mut joints) = (Vec::<Part>::new(), HashMap::new(), Joints::default());
        let mut size = 0;
        for (serial, placement) in placements.iter().enumerate() {
            let symbol = placement.embedded.as_ref().unwrap_or_else(|| &symbols[&placement.symbol]);
            size += symbol.attributes.len() + symbol.pins.iter().map(|pin| 1 + pin.attributes.len()).sum::<usize>();
            if size > MAX_PINS_AND_ATTRIBUTES {
                let message =
                    format!("a sheet's symbols may have {MAX_PINS_AND_ATTRIBUTES} pins and attributes in all");
                return Err(Diagnostic::error(message).at(placement.span.clone()).into());
            }
            let attributes: Vec<Attribute> = placement.attributes.iter().chain(&symbol.attributes).cloned().collect();
            if find(&attributes, "graphical").is_some_and(|flag| flag.value == "1") {
                continue;
            }
            let part = find(&attributes, "refdes").map(|Attribute { value, span, .. }| {
                let index = *by_name.entry(value.clone()).or_insert(parts.len());
                if index == parts.len() {
                    parts.push(Part { name: value.clone(), span: span.clone(), attributes: Vec::new() });
                }
                parts[index].attributes.extend(attributes.iter().cloned());
                index
            });
            // A symbol with no name, such as that of ground, is no part and only joins nets.
            add_pins(&mut joints, placement, symbol, &attributes, part.ok_or(usize::MAX - serial));
        }
        for Segment { ends, is_bus, attributes } in &segments {
            let index = joints.at(Joint::Place(ends[0], *is_bus));
            joints.join(index, Joint::Place(ends[1], *is_bus));
            attributes.iter().filter(|it| it.name == "netname").for_each(|name| joints.name(index, name.clone()));
            joints.found[index].attributes.extend(attributes.iter().cloned());
        }
        joints.join_branches(&segments);
        Ok(Netlist { parts, nets: joints.into_nets(), attributes })
    }
}

/// One line for each net of a sheet: its name, and the `refdes` and number of each pin.
pub fn list_nets(source: &Arc<Source>) -> Result<String> {
    let Netlist { parts, nets, .. } = Netlist::read(source)?;
    let line = |net: &Net| {
        let pins: Vec<String> = net.pins.iter().map(|pin| format!("{} {}", parts[pin.part].name, pin.number)).collect();
        format!("{} : {}\n", net.names.first().map_or("(unnamed)", |name| &name.value), pins.join(", "))
    };
    Ok(nets.iter().filter(|net| !net.pins.is_empty()).map(line).collect())
}

/// `part` is the index of the part, or else a number that no other placement has.
fn add_pins(
    joints: &mut Joints,
    placement: &Placement,
    symbol: &Drawing,
    attributes: &[Attribute],
    part: Result<usize, usize>,
) {
    let lists = |name: &'static str| {
        attributes.iter().filter(move |it| it.name == name).filter_map(|it| Some((it, it.value.split_once(':')?)))
    };
    let add = |joints: &mut Joints, number: &str, attributes: &[Attribute]| {
        let index = joints.at(Joint::Pin(part.unwrap_or_else(|serial| serial), number.to_owned()));
        if let (Ok(part), []) = (part, &joints.found[index].pins[..]) {
            joints.found[index].pins.push(Terminal { part, number: number.into(), attributes: attributes.into() });
        }
        index
    };
    let slot = find(attributes, "slot").map_or("1", |slot| &slot.value);
    let slot_numbers = lists("slotdef").find(|(_, (number, _))| *number == slot).map(|(_, (_, numbers))| numbers);
    for (position, pin) in (1..).zip(&symbol.pins) {
        let value = |name| find(&pin.attributes, name).map(|attribute| attribute.value.as_str());
        let in_slot = || slot_numbers?.split(',').nth(value("pinseq")?.parse::<usize>().ok()?.checked_sub(1)?);
        let number = in_slot().or(value("pinnumber")).or(value("pinlabel"));
        let index = add(joints, &number.map_or(format!("{position}?"), |it| it.trim().into()), &pin.attributes);
        joints.join(index, Joint::Place(placement.place(pin.at), pin.is_bus));
    }
    let mut named = HashSet::new();
    for (attribute, (name, numbers)) in lists("net") {
        for number in numbers.split([',', ';', ' ']).filter(|number| !number.is_empty()) {
            // What is attached overrides what the symbol says of the same pin.
            if named.insert(number) {
                let index = add(joints, number, &[]);
                joints.name(index, Attribute { value: name.to_owned(), ..attribute.clone() });
            }
        }
    }
}
