//! The finished rows on disk, from which a campaign resumes.
//!
//! Each process that works on a campaign appends to a file of its own, `journal*.jsonl`. Its first line is
//! `{"format": 1, "inputs": HASH}`, and each further line is a row. A line counts once its newline is there.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use faum_kernel::{Diagnostic, Error, Result};
use serde_json::{Value, json};

use super::verdict::{FAULT_CLASSES, OTHER_CLASSES};

const FORMAT: u64 = 1;

pub struct Journal {
    path: PathBuf,
    file: File,
}

pub fn cannot(verb: &str, path: &Path, cause: &io::Error) -> Error {
    Error::new(format!("cannot {verb} {}: {cause}", path.display()))
}

/// What a journal must have been written for.
pub struct Subject {
    /// The fingerprint of the campaign's inputs.
    pub inputs: String,
    pub runs: usize,
}

/// The run that a row is for, if it is a row.
fn run_of(row: &Value, subject: &Subject) -> Option<usize> {
    let is_classed = FAULT_CLASSES.iter().chain(&OTHER_CLASSES).any(|&class| row["class"] == class);
    row["run"].as_u64().map(|run| run as usize).filter(|&run| is_classed && run < subject.runs)
}

/// Calls `f` for each row of one file, and returns the length of its whole lines.
fn read_file(path: &Path, subject: &Subject, f: &mut dyn FnMut(usize, Value)) -> Result<u64> {
    let mut reader = BufReader::new(File::open(path).map_err(|cause| cannot("read", path, &cause))?);
    let (mut line, mut length) = (Vec::new(), 0);
    for number in 1.. {
        line.clear();
        reader.read_until(b'\n', &mut line).map_err(|cause| cannot("read", path, &cause))?;
        if !line.ends_with(b"\n") {
            break;
        }
        let refuse = |cause: &str| Diagnostic::error(format!("{}:{number}: {cause}", path.display()));
        let remedy = if number > 1 {
            "delete it, and that run is done again"
        } else {
            "delete the file, and its runs are done again"
        };
        let damaged = || refuse("the line is damaged").hint(remedy);
        let entry: Value = serde_json::from_slice(&line).map_err(|_| damaged())?;
        if number > 1 {
            f(run_of(&entry, subject).ok_or_else(damaged)?, entry);
        } else if entry["format"] != FORMAT {
            return Err(refuse(&format!("this release reads journals of format {FORMAT}")).into());
        } else if entry["inputs"] != subject.inputs {
            let error = refuse("the campaign's inputs have changed since these results were begun");
            return Err(error.hint("restore the inputs, or give another folder with --out").into());
        }
        length += line.len() as u64;
    }
    Ok(length)
}

/// Calls `f` for each row in the folder's journals, with its run's number.
pub fn for_each_row(folder: &Path, subject: &Subject, mut f: impl FnMut(usize, Value)) -> Result<()> {
    let entries = fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect::<io::Result<BTreeSet<_>>>());
    for name in entries.map_err(|cause| cannot("read", folder, &cause))? {
        if name.to_str().is_some_and(|name| name.starts_with("journal") && name.ends_with(".jsonl")) {
            read_file(&folder.join(name), subject, &mut f)?;
        }
    }
    Ok(())
}

impl Journal {
    /// Opens or begins a journal, and drops a last line that was cut short.
    pub fn open(path: PathBuf, subject: &Subject) -> Result<Journal> {
        let file =
            File::options().create(true).append(true).open(&path).map_err(|cause| cannot("write", &path, &cause))?;
        // The clones of a campaign that was just killed may hold the lock for a moment more.
        let locked = (0..20).any(|_| {
            let busy = matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock));
            busy.then(|| std::thread::sleep(std::time::Duration::from_millis(100))).is_none()
        });
        if !locked {
            return Err(Error::new(format!("another campaign is writing {}", path.display())));
        }
        let length = read_file(&path, subject, &mut |_, _| ())?;
        file.set_len(length).map_err(|cause| cannot("write", &path, &cause))?;
        let journal = Journal { path, file };
        if length == 0 {
            journal.append(&json!({ "format": FORMAT, "inputs": subject.inputs }))?;
        }
        Ok(journal)
    }

    pub fn append(&self, entry: &Value) -> Result<()> {
        (&self.file).write_all(format!("{entry}\n").as_bytes()).map_err(|cause| cannot("write", &self.path, &cause))
    }
}
