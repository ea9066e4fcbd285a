//! The encodings of the ACPI Machine Language and of resource descriptors that the DSDT needs
//! (ACPI specification 2.0, chapter 17 and section 6.4). Functions are named after the ASL that they stand for.

use crate::firmware::bytes::pack;

pub type Aml = Vec<u8>;

pub const ARG0: &[u8] = &[0x68];
/// For an operation whose result is not stored.
const NO_TARGET: &[u8] = &[0];

/// A name, or a path of them that starts with `\`.
pub fn path(text: &str) -> Aml {
    let relative = text.trim_start_matches('\\');
    let mut bytes = text.as_bytes()[..text.len() - relative.len()].to_vec();
    match relative.split('.').count() {
        1 => {}
        2 => bytes.push(0x2e),
        count => bytes.extend([0x2f, count as u8]),
    }
    bytes.extend(relative.split('.').flat_map(|name| format!("{name:_<4}").into_bytes()));
    bytes
}

pub fn integer(value: u32) -> Aml {
    match value {
        0 | 1 => vec![value as u8],
        2..0x100 => vec![0x0a, value as u8],
        _ => pack(&[(1, 0x0c), (4, value.into())]),
    }
}

pub fn string(text: &str) -> Aml {
    [&[0x0d], text.as_bytes(), &[0]].concat()
}

/// The identifier `PNP` followed by four hexadecimal digits.
pub fn pnp_id(product: u16) -> Aml {
    integer(u32::from(product.swap_bytes()) << 16 | 0xd041)
}

/// An opcode, the length of the rest with the length itself, and the rest.
fn block(opcode: &[u8], head: &[u8], terms: &[Aml]) -> Aml {
    let body = [head, &terms.concat()].concat();
    let extra = [0x40, 0x1000, 0x10_0000].iter().zip(1..).filter(|&(&limit, own)| body.len() + own >= limit).count();
    let length = (body.len() + 1 + extra) as u64;
    let lead = if extra == 0 { length } else { (extra as u64) << 6 | length & 15 };
    [opcode, &pack(&[(1, lead), (extra, length >> 4)]), &body].concat()
}

pub fn name(name: &str, value: Aml) -> Aml {
    [vec![0x08], path(name), value].concat()
}

pub fn scope(name: &str, terms: &[Aml]) -> Aml {
    block(&[0x10], &path(name), terms)
}

pub fn device(name: &str, terms: &[Aml]) -> Aml {
    block(&[0x5b, 0x82], &path(name), terms)
}

/// A serialized method.
pub fn method(name: &str, arguments: u8, terms: &[Aml]) -> Aml {
    block(&[0x14], &[path(name), vec![8 | arguments]].concat(), terms)
}

pub fn package(elements: &[Aml]) -> Aml {
    block(&[0x12], &[elements.len() as u8], elements)
}

/// Names consecutive bytes of the enclosing device's PCI configuration registers.
pub fn config_bytes(region: &str, offset: u32, names: &[String]) -> Aml {
    let declaration = [vec![0x5b, 0x80], path(region), vec![2], integer(offset), integer(names.len() as u32)].concat();
    let fields: Vec<Aml> = names.iter().map(|name| [path(name), vec![8]].concat()).collect();
    [declaration, block(&[0x5b, 0x81], &[path(region), vec![1]].concat(), &fields)].concat()
}

pub fn when(condition: Aml, terms: &[Aml]) -> Aml {
    block(&[0xa0], &condition, terms)
}

pub fn less(left: Aml, right: Aml) -> Aml {
    [vec![0x95], left, right].concat()
}

pub fn or(left: Aml, right: Aml) -> Aml {
    [&[0x7d], &left[..], &right, NO_TARGET].concat()
}

pub fn store(value: Aml, target: &str) -> Aml {
    [vec![0x70], value, path(target)].concat()
}

pub fn returns(value: Aml) -> Aml {
    [vec![0xa4], value].concat()
}

pub fn create_dword_field(buffer: &[u8], offset: u32, name: &str) -> Aml {
    [&[0x8a], buffer, &integer(offset), &path(name)].concat()
}

pub fn resource_template(descriptors: &[Aml]) -> Aml {
    let bytes = [descriptors.concat(), vec![0x79, 0]].concat();
    block(&[0x11], &integer(bytes.len() as u32), &[bytes])
}

pub fn io(base: u64, count: u64) -> Aml {
    pack(&[(1, 0x47), (1, 1), (2, base), (2, base), (1, 1), (1, count)])
}

pub fn irq(number: u8) -> Aml {
    pack(&[(1, 0x22), (2, 1 << number)])
}

pub fn dma(channel: u8) -> Aml {
    vec![0x2a, 1 << channel, 0]
}

/// Where the first number is in a [`shared_interrupt`].
pub const INTERRUPT_NUMBER: u32 = 5;

/// One of these interrupts, level-triggered and active high.
pub fn shared_interrupt(numbers: &[u8]) -> Aml {
    let count = numbers.len() as u64;
    let mut fields = vec![(1, 0x89), (2, 2 + 4 * count), (1, 9), (1, count)];
    fields.extend(numbers.iter().map(|&number| (4, number.into())));
    pack(&fields)
}

#[derive(Clone, Copy)]
pub enum Range {
    Memory,
    Io,
    Bus,
}

/// A fixed range that a bridge passes on.
pub fn bridge_window(range: Range, first: u64, last: u64) -> Aml {
    let (tag, width, flags) = match range {
        Range::Memory => (0x87, 4, 1),
        Range::Io => (0x88, 2, 3),
        Range::Bus => (0x88, 2, 0),
    };
    let mut fields = vec![(1, tag), (2, 3 + 5 * width as u64), (1, range as u64), (1, 0x0c), (1, flags)];
    fields.extend([0, first, last, 0, last - first + 1].map(|value| (width, value)));
    pack(&fields)
}
