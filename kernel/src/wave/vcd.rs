//! The value change dump of IEEE 1364, section 18.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::{WaveId, WaveType, WaveValue};
use crate::time::Time;

/// VCD has four values, and not every reader takes more.
const LETTERS: &[u8; 9] = b"xx01zx01x";

pub(super) struct Vcd {
    file: BufWriter<File>,
    time: Option<Time>,
}

fn code(mut number: u32) -> String {
    let mut code = String::new();
    loop {
        code.push(char::from(b'!' + (number % 94) as u8));
        number /= 94;
        if number == 0 {
            return code;
        }
    }
}

impl Vcd {
    pub fn create(path: &Path, variables: &[(String, WaveType)]) -> io::Result<Vcd> {
        let mut file = BufWriter::new(File::create(path)?);
        writeln!(file, "$version faum $end\n$timescale 1 fs $end\n$scope module system $end")?;
        let word = |part: &str| part.replace(|c: char| !c.is_ascii_graphic() || c == '$', "_");
        let mut entries: Vec<(Vec<String>, String, u32, &WaveType)> = Vec::new();
        for (number, (path, wave_type)) in (0..).zip(variables) {
            let mut scopes: Vec<String> = path.split('.').map(word).collect();
            let name = scopes.pop().unwrap_or_default();
            entries.push((scopes, name, number, wave_type));
        }
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        let mut open: &[String] = &[];
        for (scopes, name, number, wave_type) in &entries {
            let shared = open.iter().zip(scopes).take_while(|(a, b)| a == b).count();
            write!(file, "{}", "$upscope $end\n".repeat(open.len() - shared))?;
            scopes[shared..].iter().try_for_each(|scope| writeln!(file, "$scope module {scope} $end"))?;
            open = scopes;
            let (kind, width) = match wave_type {
                WaveType::Logic(width) => ("wire", *width),
                WaveType::Integer => ("integer", 64),
                WaveType::Real => ("real", 64),
            };
            writeln!(file, "$var {kind} {width} {} {name} $end", code(*number))?;
        }
        writeln!(file, "{}$enddefinitions $end", "$upscope $end\n".repeat(open.len() + 1))?;
        Ok(Vcd { file, time: None })
    }

    fn advance(&mut self, time: Time) -> io::Result<()> {
        if self.time.replace(time) == Some(time) { Ok(()) } else { writeln!(self.file, "#{}", time.as_fs()) }
    }

    pub fn change(&mut self, time: Time, id: WaveId, value: WaveValue<'_>) -> io::Result<()> {
        self.advance(time)?;
        match value {
            WaveValue::Logic(&[only]) => self.file.write_all(&[LETTERS[only as usize]])?,
            WaveValue::Logic(elements) => {
                let letters: String = elements.iter().map(|&element| char::from(LETTERS[element as usize])).collect();
                write!(self.file, "b{letters} ")?;
            }
            WaveValue::Integer(value) => write!(self.file, "b{value:b} ")?,
            WaveValue::Real(value) => write!(self.file, "r{value:e} ")?,
        }
        writeln!(self.file, "{}", code(id.0))
    }

    pub fn finish(&mut self, time: Time) -> io::Result<()> {
        self.advance(time)?;
        self.file.flush()
    }
}
