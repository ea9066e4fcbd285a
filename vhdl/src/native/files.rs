//! The files that a design opens.
//!
//! A relative name is written in the output folder. It is read from there if this run wrote it,
//! otherwise from the current directory, and failing that from the output folder.

use std::ffi::OsStr;
use std::fs::{self, File, OpenOptions};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use faum_kernel::Component;
use rustc_hash::FxHashSet;

/// `FILE_OPEN_KIND`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OpenKind {
    Read,
    Write,
    Append,
}

impl OpenKind {
    pub fn from_position(position: i64) -> OpenKind {
        match position {
            0 => OpenKind::Read,
            1 => OpenKind::Write,
            _ => OpenKind::Append,
        }
    }
}

/// Why a file was not opened.
#[derive(Debug)]
pub(crate) struct OpenError {
    /// The position in `FILE_OPEN_STATUS`.
    pub status: u8,
    pub message: String,
}

const NAME_ERROR: u8 = 2;
const MODE_ERROR: u8 = 3;

enum Stream {
    Reader(Box<dyn BufRead>),
    Writer(Box<dyn Write>),
    Console,
}

struct OpenFile {
    name: String,
    stream: Stream,
}

/// The open files, by handles that are never 0. The errors are messages for the user.
pub(crate) struct Files {
    component: Component,
    open: Vec<Option<OpenFile>>,
    written: FxHashSet<PathBuf>,
}

impl Files {
    pub fn new(component: Component) -> Files {
        Files { component, open: Vec::new(), written: FxHashSet::default() }
    }

    pub fn open(&mut self, name: &[u8], kind: OpenKind) -> Result<i64, OpenError> {
        let shown = String::from_utf8_lossy(name).into_owned();
        let refusal = |status, cause: &dyn std::fmt::Display| {
            let purpose = if kind == OpenKind::Read { "reading" } else { "writing" };
            OpenError { status, message: format!("cannot open the file \"{shown}\" for {purpose}: {cause}") }
        };
        let path = Path::new(OsStr::from_bytes(name));
        let stream = match (name, kind) {
            (b"STD_INPUT", OpenKind::Read) if self.component.config().interactive => {
                Ok(Stream::Reader(Box::new(BufReader::new(io::stdin()))))
            }
            (b"STD_INPUT", OpenKind::Read) => Ok(Stream::Reader(Box::new(io::empty()))),
            (b"STD_INPUT", _) | (b"STD_OUTPUT", OpenKind::Read) => return Err(refusal(MODE_ERROR, &"wrong direction")),
            (b"STD_OUTPUT" | b"/dev/stdout", OpenKind::Write | OpenKind::Append) => Ok(Stream::Console),
            (_, OpenKind::Read) => self.reader(path),
            _ => self.writer(path, kind == OpenKind::Append),
        };
        let stream = stream.map_err(|cause| refusal(NAME_ERROR, &cause))?;
        let index = self.open.iter().position(Option::is_none).unwrap_or_else(|| {
            self.open.push(None);
            self.open.len() - 1
        });
        self.open[index] = Some(OpenFile { name: shown, stream });
        Ok(index as i64 + 1)
    }

    fn in_output_folder(&self, path: &Path) -> Option<PathBuf> {
        self.component.config().out.as_ref().map(|folder| folder.join(path))
    }

    fn reader(&mut self, path: &Path) -> io::Result<Stream> {
        // Another file object may still hold the end of it.
        self.flush_all().map_err(io::Error::other)?;
        let output = self.in_output_folder(path);
        let output = output.filter(|output| self.written.contains(output) || (!path.exists() && output.exists()));
        let file = File::open(output.as_deref().unwrap_or(path))?;
        if file.metadata()?.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        Ok(Stream::Reader(Box::new(BufReader::new(file))))
    }

    fn writer(&mut self, path: &Path, append: bool) -> io::Result<Stream> {
        let (Some(folder), Some(output)) = (&self.component.config().out, self.in_output_folder(path)) else {
            return Ok(Stream::Writer(Box::new(io::sink())));
        };
        // A design may count on a folder that is there where it is started.
        let parent = path.parent().filter(|parent| parent.is_relative() && parent.is_dir());
        fs::create_dir_all(folder.join(parent.unwrap_or(Path::new(""))))?;
        let file = OpenOptions::new().create(true).write(true).append(append).truncate(!append).open(&output)?;
        self.written.insert(output);
        Ok(Stream::Writer(Box::new(BufWriter::new(file))))
    }

    /// Closing a file that is not open does nothing.
    pub fn close(&mut self, handle: i64) -> Result<(), String> {
        let flushed = self.file(handle).map_or(Ok(()), OpenFile::flush);
        self.slot(handle).map(Option::take);
        flushed
    }

    fn slot(&mut self, handle: i64) -> Option<&mut Option<OpenFile>> {
        self.open.get_mut(usize::try_from(handle).ok()?.checked_sub(1)?)
    }

    fn file(&mut self, handle: i64) -> Result<&mut OpenFile, String> {
        self.slot(handle).and_then(Option::as_mut).ok_or_else(|| "the file is not open".to_owned())
    }

    fn reading<R>(&mut self, handle: i64, work: impl FnOnce(&mut dyn BufRead) -> io::Result<R>) -> Result<R, String> {
        let OpenFile { name, stream } = self.file(handle)?;
        let Stream::Reader(reader) = stream else { return Err(format!("the file \"{name}\" is not open for reading")) };
        work(reader).map_err(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => format!("reading past the end of the file \"{name}\""),
            _ => format!("cannot read the file \"{name}\": {cause}"),
        })
    }

    /// `ENDFILE`, which is true of a file that is open for writing.
    pub fn at_end(&mut self, handle: i64) -> Result<bool, String> {
        match self.file(handle)?.stream {
            Stream::Reader(_) => self.reading(handle, |reader| Ok(reader.fill_buf()?.is_empty())),
            _ => Ok(true),
        }
    }

    /// Fills all of `bytes`.
    pub fn read(&mut self, handle: i64, bytes: &mut [u8]) -> Result<(), String> {
        self.reading(handle, |reader| reader.read_exact(bytes))
    }

    /// Passes over the part of an array that its reader has no room for.
    pub fn skip(&mut self, handle: i64, count: u64) -> Result<(), String> {
        self.reading(handle, |reader| match io::copy(&mut io::Read::take(reader, count), &mut io::sink())? {
            skipped if skipped < count => Err(io::ErrorKind::UnexpectedEof.into()),
            _ => Ok(()),
        })
    }

    /// `READ` on a `TEXT` file: stops after a line feed, or when `bytes` is full. Returns the length.
    pub fn read_text(&mut self, handle: i64, bytes: &mut [u8]) -> Result<usize, String> {
        self.reading(handle, |reader| {
            let mut line = Vec::with_capacity(bytes.len().min(256));
            if io::Read::take(reader, bytes.len() as u64).read_until(b'\n', &mut line)? == 0 && !bytes.is_empty() {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            bytes[..line.len()].copy_from_slice(&line);
            Ok(line.len())
        })
    }

    pub fn write(&mut self, handle: i64, bytes: &[u8]) -> Result<(), String> {
        let OpenFile { name, stream } = self.file(handle)?;
        match stream {
            Stream::Reader(_) => return Err(format!("the file \"{name}\" is not open for writing")),
            Stream::Console => self.component.print(bytes),
            Stream::Writer(writer) => {
                writer.write_all(bytes).map_err(|cause| cannot_write(name, &cause))?;
                self.component.digest(bytes);
            }
        }
        Ok(())
    }

    pub fn flush(&mut self, handle: i64) -> Result<(), String> {
        self.file(handle)?.flush()
    }

    /// Call it when the run ends, however it does.
    pub fn flush_all(&mut self) -> Result<(), String> {
        self.open.iter_mut().flatten().map(OpenFile::flush).fold(Ok(()), Result::and)
    }
}

impl OpenFile {
    fn flush(&mut self) -> Result<(), String> {
        match &mut self.stream {
            Stream::Writer(writer) => writer.flush().map_err(|cause| cannot_write(&self.name, &cause)),
            _ => Ok(()),
        }
    }
}

fn cannot_write(name: &str, cause: &io::Error) -> String {
    format!("cannot write the file \"{name}\": {cause}")
}

#[cfg(test)]
mod tests {
    use faum_kernel::{Config, Simulation};

    use super::*;

    #[test]
    fn a_file_is_read_back_from_the_output_folder_while_it_is_still_open() {
        let folder = tempfile::tempdir().unwrap();
        let mut config = Config::default();
        config.out = Some(folder.path().join("out"));
        let simulation = Simulation::new(config);
        let mut files = Files::new(simulation.root().component());
        assert_eq!(files.open(b"log", OpenKind::Read).unwrap_err().status, NAME_ERROR);
        for (kind, text) in [(OpenKind::Write, "old"), (OpenKind::Write, "one\n"), (OpenKind::Append, "two")] {
            files.close(1).unwrap();
            assert_eq!(files.open(b"log", kind).unwrap(), 1);
            files.write(1, text.as_bytes()).unwrap();
        }
        let (reader, mut line) = (files.open(b"log", OpenKind::Read).unwrap(), [0; 8]);
        assert_eq!(files.read_text(reader, &mut line), Ok(4));
        assert_eq!(files.read_text(reader, &mut line[4..]), Ok(3));
        assert_eq!(&line[..7], b"one\ntwo");
        assert_eq!(files.at_end(reader), Ok(true));
        assert!(files.read(reader, &mut line).unwrap_err().contains("past the end"));
        assert!(files.write(reader, b"x").unwrap_err().contains("not open for writing"));
        assert_eq!(fs::read(folder.path().join("out/log")).unwrap(), b"one\ntwo");
    }
}
