//! The value change dump of IEEE 1364, section 18, with the string variables that GTKWave added to it.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use super::hierarchy::Entry;
use super::{Format, WaveId, WaveType};
use crate::time::Time;

pub(super) struct Vcd(BufWriter<File>);

fn write_code(file: &mut impl Write, WaveId(mut number): WaveId) -> io::Result<()> {
    loop {
        file.write_all(&[b'!' + (number % 94) as u8])?;
        number /= 94;
        if number == 0 {
            return Ok(());
        }
    }
}

/// VCD has four values, and not every reader takes more.
fn level(letter: u8) -> u8 {
    match letter {
        b'0' | b'l' => b'0',
        b'1' | b'h' => b'1',
        b'z' => b'z',
        _ => b'x',
    }
}

impl Vcd {
    pub fn create(file: File, entries: &[Entry<'_>]) -> io::Result<Vcd> {
        let mut file = BufWriter::with_capacity(1 << 16, file);
        writeln!(file, "$version faum $end\n$timescale 1 fs $end")?;
        for entry in entries {
            match entry {
                Entry::Scope(name) => writeln!(file, "$scope module {name} $end")?,
                Entry::EndOfScope => writeln!(file, "$upscope $end")?,
                Entry::Variable(name, variable) => {
                    let (kind, width) = match variable.wave_type {
                        WaveType::Logic(_) | WaveType::Vector { .. } => ("wire", 0),
                        WaveType::Integer => ("integer", 0),
                        WaveType::Real => ("real", 64),
                        WaveType::Text => ("string", 1),
                    };
                    write!(file, "$var {kind} {} ", variable.wave_type.width().unwrap_or(width))?;
                    write_code(&mut file, variable.id)?;
                    writeln!(file, " {name} $end")?;
                }
            }
        }
        writeln!(file, "$enddefinitions $end")?;
        Ok(Vcd(file))
    }
}

impl Format for Vcd {
    fn advance(&mut self, time: Time) -> io::Result<()> {
        writeln!(self.0, "#{}", time.as_fs())
    }

    fn change(&mut self, id: WaveId, wave_type: &WaveType, value: &[u8]) -> io::Result<()> {
        let file = &mut self.0;
        match (wave_type, value) {
            (WaveType::Real, _) => write!(file, "r{:e} ", f64::from_le_bytes(value.try_into().unwrap_or_default()))?,
            (WaveType::Text, _) => {
                file.write_all(b"s")?;
                value.iter().try_for_each(|&byte| match byte.is_ascii_graphic() && byte != b'\\' {
                    true => file.write_all(&[byte]),
                    false => write!(file, "\\{byte:03o}"),
                })?;
                file.write_all(b" ")?;
            }
            (_, &[only]) => file.write_all(&[level(only)])?,
            _ => {
                let zeros = value.iter().take_while(|&&it| it == b'0' && *wave_type == WaveType::Integer).count();
                file.write_all(b"b")?;
                value[zeros.min(63)..].iter().try_for_each(|&letter| file.write_all(&[level(letter)]))?;
                file.write_all(b" ")?;
            }
        }
        write_code(file, id)?;
        file.write_all(b"\n")
    }

    fn finish(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
