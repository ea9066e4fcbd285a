//! The registers as GDB sees them, under the names of its manual's appendix on i386 features.

use std::fmt::Write;

use crate::Cpu;
use crate::bits::{CS, DS, ES, FS, GS, MXCSR_MASK, RAX, RBP, RBX, RCX, RDI, RDX, RSI, RSP, SS, little_endian};
use crate::segment::Segment;

/// Which processor GDB takes this one for. It must be the one that its symbol files are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Architecture {
    I386,
    X86_64,
}

#[derive(Clone, Copy)]
enum Place {
    General(usize),
    Ip,
    Flags,
    Selector(usize),
    Base(usize),
    /// Bytes of the image that FNSAVE writes.
    X87(usize, usize),
    Xmm(usize),
    Mxcsr,
    /// Cannot be written.
    Control(fn(&Cpu) -> u64),
}

struct Register {
    feature: &'static str,
    name: String,
    kind: &'static str,
    bytes: usize,
    place: Place,
}

const TYPES: &str = r#"<flags id="rflags" size="4">
<field name="CF" start="0" end="0"/><field name="PF" start="2" end="2"/><field name="AF" start="4" end="4"/>
<field name="ZF" start="6" end="6"/><field name="SF" start="7" end="7"/><field name="TF" start="8" end="8"/>
<field name="IF" start="9" end="9"/><field name="DF" start="10" end="10"/><field name="OF" start="11" end="11"/>
<field name="NT" start="14" end="14"/><field name="VM" start="17" end="17"/><field name="AC" start="18" end="18"/></flags>
<vector id="floats" type="ieee_single" count="4"/><vector id="doubles" type="ieee_double" count="2"/>
<vector id="bytes" type="int8" count="16"/><vector id="words" type="int16" count="8"/>
<vector id="dwords" type="int32" count="4"/><vector id="qwords" type="int64" count="2"/>
<union id="xmm"><field name="v4_float" type="floats"/><field name="v2_double" type="doubles"/>
<field name="v16_int8" type="bytes"/><field name="v8_int16" type="words"/><field name="v4_int32" type="dwords"/>
<field name="v2_int64" type="qwords"/><field name="uint128" type="uint128"/></union>"#;

const CORE: &str = "org.gnu.gdb.i386.core";
const SSE: &str = "org.gnu.gdb.i386.sse";
const SEGMENTS: &str = "org.gnu.gdb.i386.segments";
const SYSTEM: &str = "faum.x86.system";

impl Architecture {
    fn registers(self) -> Vec<Register> {
        let (word, count, prefix, order) = match self {
            Self::I386 => (4, 8, "e", [RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI]),
            Self::X86_64 => (8, 16, "r", [RAX, RBX, RCX, RDX, RSI, RDI, RBP, RSP]),
        };
        let mut all = Vec::new();
        let mut add = |feature, name: &str, kind, bytes, place| {
            all.push(Register { feature, name: name.into(), kind, bytes, place })
        };
        for number in order.into_iter().chain(8..count) {
            let names = ["ax", "cx", "dx", "bx", "sp", "bp", "si", "di"];
            let name = names.get(number).map_or(format!("r{number}"), |name| format!("{prefix}{name}"));
            add(
                CORE,
                &name,
                if matches!(number, RSP | RBP) { "data_ptr" } else { "int" },
                word,
                Place::General(number),
            );
        }
        add(CORE, &format!("{prefix}ip"), "code_ptr", word, Place::Ip);
        add(CORE, "eflags", "rflags", 4, Place::Flags);
        for (name, index) in [("cs", CS), ("ss", SS), ("ds", DS), ("es", ES), ("fs", FS), ("gs", GS)] {
            add(CORE, name, "int", 4, Place::Selector(index));
        }
        (0..8).for_each(|index| add(CORE, &format!("st{index}"), "i387_ext", 10, Place::X87(28 + 10 * index, 10)));
        let environment = [
            ("fctrl", 0),
            ("fstat", 4),
            ("ftag", 8),
            ("fiseg", 16),
            ("fioff", 12),
            ("foseg", 24),
            ("fooff", 20),
            ("fop", 18),
        ];
        for (name, offset) in environment {
            add(CORE, name, "int", 4, Place::X87(offset, if name.ends_with("off") { 4 } else { 2 }));
        }
        (0..count).for_each(|index| add(SSE, &format!("xmm{index}"), "xmm", 16, Place::Xmm(index)));
        add(SSE, "mxcsr", "int", 4, Place::Mxcsr);
        add(SEGMENTS, "fs_base", "int", word, Place::Base(FS));
        add(SEGMENTS, "gs_base", "int", word, Place::Base(GS));
        add(SYSTEM, "cr0", "int", word, Place::Control(|cpu| cpu.cr0));
        add(SYSTEM, "cr2", "int", word, Place::Control(|cpu| cpu.cr2));
        add(SYSTEM, "cr3", "int", word, Place::Control(|cpu| cpu.cr3));
        add(SYSTEM, "cr4", "int", word, Place::Control(|cpu| cpu.cr4));
        add(SYSTEM, "efer", "int", word, Place::Control(|cpu| cpu.efer));
        all
    }

    /// The target description.
    pub(super) fn describe(self) -> String {
        let name = if self == Self::I386 { "i386" } else { "i386:x86-64" };
        // With no OS named, GDB would assume the host's and ask for registers that only that has.
        let mut xml = format!(r#"<target version="1.0"><architecture>{name}</architecture><osabi>none</osabi>"#);
        for feature in self.registers().chunk_by(|a, b| a.feature == b.feature) {
            write!(xml, r#"<feature name="{}">{TYPES}"#, feature[0].feature).ok();
            for Register { name, kind, bytes, .. } in feature {
                write!(xml, r#"<reg name="{name}" bitsize="{}" type="{kind}"/>"#, 8 * bytes).ok();
            }
            xml += "</feature>";
        }
        xml + "</target>"
    }

    pub(super) fn read(self, cpu: &Cpu) -> Vec<u8> {
        self.registers().iter().flat_map(|it| it.place.get(cpu).to_le_bytes().into_iter().take(it.bytes)).collect()
    }

    /// Sets the registers that differ from what `read` gives.
    pub(super) fn write(self, cpu: &mut Cpu, image: &[u8]) -> Option<()> {
        let before = self.read(cpu);
        let mut start = 0;
        for register in self.registers() {
            let range = start..start + register.bytes;
            start = range.end;
            let new = image.get(range.clone())?;
            if new != &before[range] {
                register.place.set(cpu, little_endian(new))?;
            }
        }
        Some(())
    }
}

fn x87_image(cpu: &Cpu) -> [u8; 108] {
    let mut image = [0; 108];
    cpu.fpu.save_environment(&mut image[..28], false);
    cpu.fpu.save_registers(&mut image[28..]);
    image
}

impl Place {
    fn get(self, cpu: &Cpu) -> u128 {
        match self {
            Self::General(number) => cpu.gpr[number].into(),
            Self::Ip => cpu.rip.into(),
            Self::Flags => cpu.rflags().into(),
            Self::Selector(index) => cpu.segments[index].selector.into(),
            Self::Base(index) => cpu.segments[index].base.into(),
            Self::X87(offset, length) => little_endian(&x87_image(cpu)[offset..][..length]),
            Self::Xmm(index) => cpu.xmm[index],
            Self::Mxcsr => cpu.mxcsr.into(),
            Self::Control(get) => get(cpu).into(),
        }
    }

    /// Refuses what would need the processor's checks: control registers, and selectors outside real mode.
    fn set(self, cpu: &mut Cpu, value: u128) -> Option<()> {
        match self {
            Self::General(number) => cpu.gpr[number] = value as u64,
            Self::Ip => cpu.rip = value as u64,
            Self::Flags => cpu.set_rflags(value as u64),
            Self::Selector(index) if !cpu.is_protected() => {
                let selector = value as u16;
                cpu.set_segment(index, Segment { selector, base: u64::from(selector) << 4, ..cpu.segments[index] });
            }
            Self::Base(index) => cpu.set_segment(index, Segment { base: value as u64, ..cpu.segments[index] }),
            Self::X87(offset, length) => {
                let mut image = x87_image(cpu);
                image[offset..][..length].copy_from_slice(&value.to_le_bytes()[..length]);
                cpu.fpu.load_environment(&image[..28], false);
                cpu.fpu.load_registers(&image[28..]);
            }
            Self::Xmm(index) => cpu.xmm[index] = value,
            Self::Mxcsr => cpu.mxcsr = value as u32 & MXCSR_MASK,
            Self::Selector(_) | Self::Control(_) => return None,
        }
        Some(())
    }
}
