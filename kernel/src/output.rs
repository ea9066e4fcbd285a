//! The sinks for all that a simulation writes, and the digest over it.

use std::cell::{Cell, RefCell};
use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::os::unix::fs::FileExt;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

use xxhash_rust::xxh3::Xxh3;

use crate::diagnostic::{Error, Result};
use crate::outcome::{Outcome, Status};
use crate::schedule::Sim;

const BUFFER_SIZE: usize = 64 << 10;

pub(crate) struct Outputs {
    sim: Sim,
    folder: Option<PathBuf>,
    started: Cell<bool>,
    status_shown: Cell<bool>,
    /// Whether standard output has left the cursor of a terminal inside a line.
    inside_line: Cell<bool>,
    hash: RefCell<Xxh3>,
    stdout: RefCell<Vec<u8>>,
    files: RefCell<Vec<Sink>>,
}

struct Sink {
    name: String,
    file: Option<File>,
    /// How many bytes the file has; `buffer` follows them.
    flushed: u64,
    buffer: Vec<u8>,
}

impl Sink {
    fn flush(&mut self) -> io::Result<()> {
        if let Some(file) = self.file.as_ref().filter(|_| !self.buffer.is_empty()) {
            let written = file.write_all_at(&self.buffer, self.flushed);
            self.flushed += self.buffer.len() as u64;
            self.buffer.clear();
            written?;
        }
        Ok(())
    }

    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let (old, new) = bytes.split_at(self.flushed.saturating_sub(offset).min(bytes.len() as u64) as usize);
        if let Some(file) = self.file.as_ref().filter(|_| !old.is_empty()) {
            file.write_all_at(old, offset)?;
        }
        let start = offset.saturating_sub(self.flushed) as usize;
        if start > self.buffer.len() {
            return Err(io::Error::other("a write starts past the end of the file"));
        }
        let (inside, after) = new.split_at((self.buffer.len() - start).min(new.len()));
        self.buffer[start..start + inside.len()].copy_from_slice(inside);
        self.buffer.extend_from_slice(after);
        if self.buffer.len() >= BUFFER_SIZE { self.flush() } else { Ok(()) }
    }
}

impl Outputs {
    pub fn new(sim: &Sim, folder: Option<PathBuf>) -> Rc<Outputs> {
        let (started, status_shown, inside_line, hash, stdout, files) = Default::default();
        Rc::new(Outputs { sim: sim.clone(), folder, started, status_shown, inside_line, hash, stdout, files })
    }

    pub fn digest(&self, source: &str, bytes: &[u8]) {
        let mut hash = self.hash.borrow_mut();
        hash.update(&self.sim.now().as_fs().to_le_bytes());
        for part in [source.as_bytes(), bytes] {
            hash.update(&(part.len() as u64).to_le_bytes());
            hash.update(part);
        }
    }

    pub fn digest_so_far(&self) -> String {
        format!("{:032x}", self.hash.borrow().digest128())
    }

    pub fn print(&self, bytes: &[u8]) {
        self.digest("", bytes);
        self.stdout.borrow_mut().extend_from_slice(bytes);
        if self.stdout.borrow().len() >= BUFFER_SIZE {
            self.flush_stdout();
        }
    }

    pub fn show_status(&self, text: &str) {
        if !self.inside_line.get() {
            self.status_shown.set(true);
            eprint!("\r{text}\x1b[K");
        }
    }

    /// Also removes the status line, so that whatever is written next starts clean.
    pub fn flush_stdout(&self) {
        if self.status_shown.take() {
            eprint!("\r\x1b[K");
        }
        if self.folder.is_none() || self.stdout.borrow().is_empty() {
            return;
        }
        let mut stdout = io::stdout().lock();
        self.inside_line.set(!self.stdout.borrow().ends_with(b"\n") && stdout.is_terminal());
        match stdout.write_all(&self.stdout.take()).and_then(|()| stdout.flush()) {
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => {
                self.sim.stop(Outcome::new(Status::Interrupted, "output closed", ""));
            }
            written => self.check("standard output", written),
        }
    }

    pub fn flush(&self) {
        self.flush_stdout();
        for sink in self.files.borrow_mut().iter_mut() {
            let flushed = sink.flush();
            self.check(&sink.name, flushed);
        }
    }

    fn check(&self, name: &str, written: io::Result<()>) {
        if let Err(cause) = written {
            self.sim.stop(Outcome::new(Status::Failure, "output failed", format!("cannot write {name}: {cause}")));
        }
    }

    pub fn create(self: &Rc<Self>, name: &str) -> Result<OutputFile> {
        if name.is_empty() || !Path::new(name).components().all(|part| matches!(part, Component::Normal(_))) {
            return Err(Error::new(format!("the output file `{name}` must be a name inside the output folder")));
        }
        let mut files = self.files.borrow_mut();
        if name == "report.json" || files.iter().any(|sink| Path::new(&sink.name) == Path::new(name)) {
            return Err(Error::new(format!("the output file `{name}` has another writer; give this one another name")));
        }
        let file = if self.started.get() { self.open(name)? } else { None };
        files.push(Sink { name: name.to_owned(), file, flushed: 0, buffer: Vec::new() });
        Ok(OutputFile { outputs: self.clone(), index: files.len() - 1, digested: true })
    }

    /// Creates the folder and the files that were asked for so far.
    pub fn start(&self) -> Result<()> {
        if !self.started.replace(true) {
            if let Some(folder) = &self.folder {
                fs::create_dir_all(folder).map_err(|cause| cannot_create(folder, &cause))?;
            }
            for sink in self.files.borrow_mut().iter_mut() {
                sink.file = self.open(&sink.name)?;
            }
        }
        Ok(())
    }

    fn open(&self, name: &str) -> Result<Option<File>> {
        let Some(path) = self.folder.as_ref().map(|folder| folder.join(name)) else { return Ok(None) };
        let file = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| File::create(&path));
        file.map(Some).map_err(|cause| cannot_create(&path, &cause))
    }

    pub fn names(&self) -> Vec<String> {
        self.files.borrow().iter().map(|sink| sink.name.clone()).collect()
    }

    /// What a simulation with no folder wrote to a file, or with `None` to standard output.
    pub fn kept(&self, name: Option<&str>) -> Option<Vec<u8>> {
        let Some(name) = name else { return Some(self.stdout.borrow().clone()) };
        self.files.borrow().iter().find(|sink| sink.name == name).map(|sink| sink.buffer.clone())
    }
}

fn cannot_create(path: &Path, cause: &io::Error) -> Error {
    Error::new(format!("cannot create {}: {cause}", path.display()))
}

/// A buffered file in the output folder. Each write goes into the digest with its time; one that fails ends the run.
#[derive(Clone)]
pub struct OutputFile {
    outputs: Rc<Outputs>,
    index: usize,
    digested: bool,
}

impl OutputFile {
    pub(crate) fn outside_digest(self) -> OutputFile {
        OutputFile { digested: false, ..self }
    }

    pub fn append(&self, bytes: &[u8]) {
        self.write_at(self.size(), bytes);
    }

    /// Overwrites from `offset` on, as for a header that holds the length. `offset` is at most the size.
    pub fn write_at(&self, offset: u64, bytes: &[u8]) {
        let sink = &mut self.outputs.files.borrow_mut()[self.index];
        if self.digested {
            self.outputs.digest(&sink.name, bytes);
        }
        let written = sink.write_at(offset, bytes);
        self.outputs.check(&sink.name, written);
    }

    /// Empties the file, to write it anew.
    pub fn clear(&self) {
        let sink = &mut self.outputs.files.borrow_mut()[self.index];
        (sink.flushed, sink.buffer) = (0, Vec::new());
        self.outputs.check(&sink.name, sink.file.as_ref().map_or(Ok(()), |file| file.set_len(0)));
    }

    pub fn size(&self) -> u64 {
        let sink = &self.outputs.files.borrow()[self.index];
        sink.flushed + sink.buffer.len() as u64
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.append(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_has_one_writer_however_its_name_is_spelt() {
        let outputs = Outputs::new(&Sim::new(), None);
        let accepted = ["a/b", "a//b", "a/./b", "a/../b", "a/c"].map(|name| outputs.create(name).is_ok());
        assert_eq!(accepted, [true, false, false, false, true]);
    }
}
