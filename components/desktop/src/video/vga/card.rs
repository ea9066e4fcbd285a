//! The card: what it decodes, its ROM, and its cable.

use std::io;
use std::path::{Path, PathBuf};

use faum_kernel::{
    Abort, Access, Bar, BusKind, Component, ComponentType, LinkEnd, Memory, PAGE_SIZE, Parameter, ParameterType,
    PciFunction, PciIdentity, Port, Result, Setup, SignalType, Space, Target, Window, read_binary,
};

use super::planes::{self, Planes};
use super::registers::{Registers, cr, sr};
use super::render::Display;
use super::vbe::{BANK_SIZE, Vbe};
use crate::query::Query;
use crate::video::cable::{self, i2c};
use crate::video::font;

const IDENTITY: PciIdentity = PciIdentity {
    vendor: 0x1234,
    device: 0x1111,
    class: 0x03_0000,
    revision: 2,
    subsystem_vendor: 0x1234,
    subsystem: 0x1111,
    interrupt_pin: 0,
    multifunction: false,
};

/// The tags of its windows. The first two are base address registers.
const FRAME_BUFFER: u32 = 0;
const MAPPED_REGISTERS: u32 = 2;
const VGA_PORTS: u32 = 8;
const VBE_PORTS: u32 = 9;
const PLANES: u32 = 10;

const FONT_PLANE: u8 = 4;
const VBE_INDEX_PORT: u64 = 0x1ce;
const MAX_ROM_SIZE: u64 = 128 << 10;

pub fn component() -> ComponentType {
    let rom = "The image of its BIOS, for firmware that does not get one in another way.";
    let memory = Parameter::new("memory", ParameterType::Size, "Its video memory, a power of two.");
    ComponentType::new("vga", "A VGA card with the Bochs VBE extensions.", build)
        .port(Port::inout("pci", SignalType::Bus(BusKind::Pci), "Its edge connector."))
        .port(cable::video_port().optional())
        .port(cable::ddc_port())
        .parameter(Parameter::new("slot", ParameterType::Integer, "Its PCI device number.").default("2").range(0, 31))
        .parameter(memory.default("16 MiB").range(256 << 10, 256 << 20))
        .parameter(Parameter::new("rom", ParameterType::Path, rom).optional())
}

fn build(setup: &Setup) -> Result<()> {
    let model = setup.model::<Card>();
    let (bus, video) = (setup.bus("pci"), setup.link("video"));
    let size: u64 = setup.parameter("memory")?;
    if !size.is_power_of_two() {
        return Err(setup.parameter_error("memory", "the size must be a power of two"));
    }
    let memory = setup.memory(size)?;
    let mut pci = PciFunction::new(&bus, &model, setup.parameter("slot")?, 0, IDENTITY);
    pci.add_bar(FRAME_BUFFER as usize, Bar::Ram(memory.clone()));
    pci.add_bar(MAPPED_REGISTERS as usize, Bar::Memory(0x1000));
    if let Some(path) = setup.parameter::<Option<PathBuf>>("rom")? {
        pci.add_bar(PciFunction::ROM, Bar::Rom(load_rom(setup, &path)?));
    }
    bus.on_reset(&model, Card::reset);
    video.on_message(&model, Card::answer_monitor);
    setup.on_finish(&model, |card| card.component.digest(&card.planes.memory.hash()));
    let mut card = Card {
        component: setup.component(),
        pci,
        video,
        ddc: Query::new(setup.link("ddc")),
        registers: Registers::text_mode(),
        vbe: Vbe::new(size),
        planes: Planes::new(memory),
        mapping: None,
        font_choice: None,
        last_font: Vec::new(),
    };
    card.reset();
    model.install(card);
    Ok(())
}

fn load_rom(setup: &Setup, path: &Path) -> Result<Memory> {
    let refuse = |cause: &str| setup.parameter_error("rom", format!("{}: {cause}", path.display()));
    let image = read_binary(path, MAX_ROM_SIZE).map_err(|cause| match cause.kind() {
        io::ErrorKind::NotFound => refuse(&format!("{cause}; the package seabios has vgabios-stdvga.bin")),
        _ => refuse(&cause.to_string()),
    })?;
    if !image.starts_with(&[0x55, 0xaa]) {
        return Err(refuse("not an expansion ROM, which starts with 55 aa"));
    }
    let rom = setup.memory((image.len() as u64).next_power_of_two().max(PAGE_SIZE))?;
    rom.write(0, &image);
    Ok(rom)
}

/// The window below 1 MiB.
#[derive(Clone, Copy, PartialEq)]
struct Mapping {
    base: u64,
    size: u64,
    /// Where it is in video memory, if it is plain memory.
    linear: Option<u64>,
}

struct Card {
    component: Component,
    pci: PciFunction,
    video: LinkEnd,
    ddc: Query,
    registers: Registers,
    vbe: Vbe,
    planes: Planes,
    mapping: Option<Mapping>,
    /// The registers that select the font, in a text mode that is not loading one.
    font_choice: Option<[u8; 2]>,
    last_font: Vec<u8>,
}

impl Card {
    /// Leaves what firmware would, for guests that start without any: an empty text screen and a font.
    fn reset(&mut self) {
        self.pci.reset();
        self.registers = Registers::text_mode();
        self.vbe = Vbe::new(self.planes.memory.size());
        self.font_choice = None;
        let glyphs: Vec<[u8; 16]> = font::code_page().into_iter().map(font::glyph).collect();
        for address in 0..0x8000 {
            let row = glyphs.get(address / 32).and_then(|glyph| glyph.get(address % 32));
            self.planes.store(address as u32, [b' ', 7, row.copied().unwrap_or(0), 0]);
        }
        self.keep_font();
        self.remap();
    }

    fn remap(&mut self) {
        let mapping = if self.vbe.enabled() {
            let linear = (self.vbe.depth != 4).then(|| self.vbe.bank_offset());
            Some(Mapping { base: 0xa0000, size: BANK_SIZE, linear })
        } else {
            let linear = planes::is_linear(&self.registers).then_some(0);
            self.registers.window().map(|(base, size)| Mapping { base, size, linear })
        };
        if std::mem::replace(&mut self.mapping, mapping) == mapping {
            return;
        }
        let memory = mapping.map(|Mapping { base, size, linear }| {
            let window = Window::new(Space::Memory, base, size).tag(PLANES);
            linear.into_iter().fold(window, |window, offset| window.to_memory(&self.planes.memory, offset))
        });
        let ports = [(0x3b4, 7, VGA_PORTS), (0x3c0, 0x20, VGA_PORTS), (VBE_INDEX_PORT, 4, VBE_PORTS)];
        let ports = ports.map(|(base, size, tag)| Window::new(Space::Io, base, size).tag(tag));
        self.pci.set_extra_windows(ports.into_iter().chain(memory));
    }

    fn display(&self) -> Display<'_> {
        Display { registers: &self.registers, vbe: &self.vbe, planes: &self.planes }
    }

    /// Copies the font when it may have changed, as a driver can write over it even before it leaves the text mode.
    fn keep_font(&mut self) {
        let Registers { sequencer, crtc, .. } = &self.registers;
        let loading = sequencer[sr::MAP_MASK] & FONT_PLANE != 0;
        let choice =
            (self.display().is_text() && !loading).then(|| [sequencer[sr::CHARACTER_MAPS], crtc[cr::MAX_SCAN_LINE]]);
        if std::mem::replace(&mut self.font_choice, choice) != choice && choice.is_some() {
            let font = self.display().font();
            let blank = |code: u8| {
                font.chunks(font.len() / 256).nth(code.into()).is_some_and(|rows| rows.iter().all(|&row| row == 0))
            };
            // Between two graphics modes the card passes through a text mode in which pixels stand for the font.
            if blank(b' ') && !blank(b'A') {
                self.last_font = font;
            }
        }
    }

    fn answer_monitor(&mut self, question: &[u8]) {
        let display = self.display();
        match question {
            [cable::ASK_PICTURE, ..] => self.video.send(&cable::encode_picture(&display.picture())),
            [cable::ASK_FONT, ..] => {
                self.video.send(&[&[cable::FONT], &self.last_font[..]].concat());
            }
            [cable::ASK_TEXT, ..] => {
                if let Some(text) = display.text() {
                    self.video.send(&[&[cable::TEXT], text.as_bytes()].concat());
                }
            }
            _ => {}
        }
    }

    /// Fetches a byte of the monitor's EDID; 0 if there is no monitor.
    fn read_edid(&self, offset: u8) -> u8 {
        let address = i2c::EDID_ADDRESS << 1;
        let addressed = [[i2c::START, address], [i2c::WRITE, offset], [i2c::START, address | 1]]
            .iter()
            .all(|message| self.ddc.ask(message) == [i2c::ACKNOWLEDGE]);
        let answer = if addressed { self.ddc.ask(&[i2c::READ]) } else { Vec::new() };
        self.ddc.ask(&[i2c::STOP]);
        if let [i2c::DATA, byte] = answer[..] { byte } else { 0 }
    }

    fn plane_offset(&self, offset: u64) -> u32 {
        (if self.vbe.enabled() { offset + self.vbe.bank_offset() } else { offset % BANK_SIZE }) as u32
    }

    fn read_byte(&mut self, access: Access, byte: u64) -> u8 {
        match (access.tag, access.offset + byte) {
            (PLANES, offset) => self.planes.read(&self.registers, self.plane_offset(offset)),
            (VGA_PORTS, _) => self.registers.read((access.address + byte) as u16, self.component.now()),
            (_, offset @ 0..0x100) => self.read_edid(offset as u8),
            (_, offset @ 0x400..0x420) => self.registers.read(offset as u16 - 0x40, self.component.now()),
            (_, offset @ 0x500..0x520) => self.vbe.read(offset as u16 % 0x20 / 2).to_le_bytes()[offset as usize % 2],
            // The size of the block of further registers, and in it the frame buffer's byte order: little-endian.
            (_, 0x600) => 8,
            (_, 0x604..0x608) => 0x1e,
            _ => 0,
        }
    }

    fn write_byte(&mut self, access: Access, byte: u64, value: u64) {
        let wide_dac = self.vbe.eight_bit_dac();
        match (access.tag, access.offset + byte) {
            (PLANES, offset) => self.planes.write(&self.registers, self.plane_offset(offset), value as u8),
            (VGA_PORTS, _) => self.registers.write((access.address + byte) as u16, value as u8, wide_dac),
            (_, offset @ 0x400..0x420) => self.registers.write(offset as u16 - 0x40, value as u8, wide_dac),
            (_, offset @ 0x500..0x520) if offset % 2 == 0 => self.write_vbe(offset as u16 % 0x20 / 2, value as u16),
            _ => {}
        }
    }

    fn write_vbe(&mut self, index: u16, value: u16) {
        let cleared = self.vbe.write(index, value);
        self.planes.memory.write(0, &vec![0; cleared as usize]);
    }
}

impl Target for Card {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        Ok(match (access.space, access.tag) {
            (Space::Config, _) => self.pci.read(access),
            (_, VBE_PORTS) => {
                let register = if access.offset == 0 { self.vbe.index } else { self.vbe.read(self.vbe.index) };
                u64::from(register) & u64::MAX >> (64 - 8 * access.size)
            }
            _ => {
                (0..access.size.into()).fold(0, |all, byte| all | u64::from(self.read_byte(access, byte)) << (8 * byte))
            }
        })
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        let value = value & u64::MAX >> (64 - 8 * access.size);
        match (access.space, access.tag) {
            (Space::Config, _) => self.pci.write(access, value),
            (_, VBE_PORTS) if access.offset == 0 => self.vbe.index = value as u16,
            (_, VBE_PORTS) => self.write_vbe(self.vbe.index, value as u16),
            _ => (0..access.size.into()).for_each(|byte| self.write_byte(access, byte, value >> (8 * byte))),
        }
        if access.tag != PLANES {
            self.keep_font();
            self.remap();
        }
        Ok(())
    }

    fn peek(&self, access: Access) -> Option<u64> {
        (access.tag == PLANES).then(|| self.planes.peek(&self.registers, self.plane_offset(access.offset)).into())
    }
}
