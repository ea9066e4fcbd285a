//! What the outside did to an interactive run, stored so that the run can be repeated.
//!
//! A recording is text. Its first line names the format's version. Then come `door NAME` for each door, and for each
//! [`Step`] `step REACH TIME SHIFT`, with times in femtoseconds, followed by `input DOOR HEX` for each input and, if
//! it is the last, by `interrupted` or `stopped`. `digest HEX` closes it.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::pace::MAX_SHIFT;
use crate::diagnostic::{Diagnostic, Error, Result, read_source};
use crate::time::Time;

const HEADER: &str = "faum recording 1";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Interrupted,
    StopTime,
}

/// A moment at which the outside acts: when all events up to and including `reach` have run, the clock goes to `time`.
#[derive(Default)]
pub(super) struct Step {
    pub reach: Time,
    pub time: Time,
    pub shift: u32,
    pub inputs: Vec<(usize, Vec<u8>)>,
    pub ending: Option<Ending>,
}

pub(crate) struct Recorder {
    path: PathBuf,
    file: BufWriter<File>,
}

impl Recorder {
    pub fn create(path: &Path, doors: &[Rc<str>]) -> Result<Recorder> {
        let create = || {
            let mut file = BufWriter::new(File::create(path)?);
            writeln!(file, "{HEADER}")?;
            doors.iter().try_for_each(|name| writeln!(file, "door {name}"))?;
            Ok(Recorder { path: path.to_owned(), file })
        };
        create().map_err(|cause: io::Error| Error::new(format!("cannot write {}: {cause}", path.display())))
    }

    pub(super) fn step(&mut self, step: &Step) -> Result<(), String> {
        let mut text = format!("step {} {} {}\n", step.reach.as_fs(), step.time.as_fs(), step.shift);
        for (door, bytes) in &step.inputs {
            let hex: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
            text += &format!("input {door} {hex}\n");
        }
        text += match step.ending {
            Some(Ending::Interrupted) => "interrupted\n",
            Some(Ending::StopTime) => "stopped\n",
            None => "",
        };
        // Input is rare and precious: it reaches the file even if the process is then killed.
        self.write(&text, !step.inputs.is_empty())
    }

    pub fn finish(&mut self, digest: &str) -> Result<(), String> {
        self.write(&format!("digest {digest}\n"), true)
    }

    fn write(&mut self, text: &str, flush: bool) -> Result<(), String> {
        let written =
            self.file.write_all(text.as_bytes()).and_then(|()| if flush { self.file.flush() } else { Ok(()) });
        written.map_err(|cause| format!("cannot write {}: {cause}", self.path.display()))
    }
}

#[derive(Default)]
pub(crate) struct Recording {
    pub(super) steps: VecDeque<Step>,
    digest: Option<String>,
}

impl Recording {
    /// Reads a recording of a system with these doors.
    pub fn read(path: &Path, doors: &[Rc<str>]) -> Result<Recording> {
        let source = read_source(path)?;
        let mut recording = Recording::default();
        let (mut offset, mut recorded_doors) = (0, Vec::new());
        // A last line with no end was cut off when the recorded process died.
        for line in source.text().split_inclusive('\n').filter(|line| line.ends_with('\n')) {
            let error = |message: &str| Diagnostic::error(message).at(source.span(offset..offset + line.len() - 1));
            match line.trim_end() {
                HEADER if offset == 0 => {}
                _ if offset == 0 => {
                    return Err(error(&format!("this release reads recordings that start with `{HEADER}`")).into());
                }
                line if line.starts_with("door") => recorded_doors.push(line["door".len()..].trim_start()),
                line => recording
                    .add(line, recorded_doors.len())
                    .ok_or_else(|| error("this line of the recording is damaged"))?,
            }
            offset += line.len();
        }
        if offset == 0 {
            return Err(Error::new(format!("{} is not a recording", path.display())));
        }
        // Doors are found by name, and by their order among those of one name, so a system may gain others.
        for (door, _) in recording.steps.iter_mut().flat_map(|step| &mut step.inputs) {
            let name = recorded_doors[*door];
            let rank = recorded_doors[..*door].iter().filter(|&&other| other == name).count();
            let found = (0..doors.len()).filter(|&index| *doors[index] == *name).nth(rank);
            *door = found.ok_or_else(|| {
                Error::new(format!("the recording has input for `{name}`, which takes none in this system"))
            })?;
        }
        Ok(recording)
    }

    /// Whether the recorded run had another digest. That says nothing if the user has `cut` the replay short.
    pub fn contradicts(&self, digest: &str, cut: bool) -> bool {
        (self.steps.is_empty() || !cut) && self.digest.as_ref().is_some_and(|recorded| recorded != digest)
    }

    fn add(&mut self, line: &str, doors: usize) -> Option<()> {
        let time = |text: &str| text.parse().ok().map(Time::from_fs);
        match line.split(' ').collect::<Vec<&str>>()[..] {
            ["step", reach, at, shift] => {
                let shift = shift.parse().ok().filter(|&shift| shift <= MAX_SHIFT)?;
                self.steps.push_back(Step { reach: time(reach)?, time: time(at)?, shift, ..Step::default() });
            }
            ["input", door, ref hex @ ..] => {
                let hex = hex.concat();
                let bytes = (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok());
                let door = door.parse().ok().filter(|&door| door < doors)?;
                self.steps.back_mut()?.inputs.push((door, bytes.collect::<Option<_>>()?));
            }
            ["interrupted"] => self.steps.back_mut()?.ending = Some(Ending::Interrupted),
            ["stopped"] => self.steps.back_mut()?.ending = Some(Ending::StopTime),
            ["digest", digest] => self.digest = Some(digest.to_owned()),
            _ => return None,
        }
        Some(())
    }
}
