//! A raw image file.

use std::fs::{File, TryLockError};
use std::io::{self, Seek, SeekFrom};
use std::os::unix::fs::{FileExt, FileTypeExt};
use std::path::Path;

/// The first bytes of container formats, which would otherwise be shown to the guest as a disk full of nonsense.
const CONTAINERS: [(&[u8], &str); 4] =
    [(b"QFI\xfb", "qcow2"), (b"KDMV", "VMDK"), (b"vhdxfile", "VHDX"), (b"<<< Oracle VM VirtualBox", "VDI")];

/// Keeps other runs from writing to the file as well.
pub fn lock(file: &File) -> io::Result<()> {
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(io::Error::other("another drive is writing to it")),
        // Not every file system has locks.
        Ok(()) | Err(TryLockError::Error(_)) => Ok(()),
    }
}

/// Bytes that go on with zeros for ever. The default has no file.
#[derive(Default)]
pub struct Image {
    file: Option<File>,
    length: u64,
}

impl Image {
    pub fn open(path: &Path, writable: bool) -> io::Result<Image> {
        let kind = path.metadata()?.file_type();
        if !kind.is_file() && !kind.is_block_device() {
            return Err(io::Error::other("it is neither a file nor a block device"));
        }
        let mut file = File::options().read(true).write(writable).open(path)?;
        if writable {
            lock(&file)?;
        }
        let image = Image { length: file.seek(SeekFrom::End(0))?, file: Some(file) };
        let mut start = [0; 32];
        image.read(0, &mut start)?;
        match CONTAINERS.iter().find(|(magic, _)| start.starts_with(magic)) {
            Some((_, format)) => Err(io::Error::other(format!("it is a {format} file; convert it to a raw image"))),
            None => Ok(image),
        }
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn read(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let (stored, zeros) = bytes.split_at_mut(self.length.saturating_sub(offset).min(bytes.len() as u64) as usize);
        zeros.fill(0);
        self.file.as_ref().map_or(Ok(()), |file| file.read_exact_at(stored, offset))
    }

    pub fn write(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.length = self.length.max(offset + bytes.len() as u64);
        self.file.as_ref().ok_or(io::ErrorKind::ReadOnlyFilesystem)?.write_all_at(bytes, offset)
    }

    pub fn sync(&self) -> io::Result<()> {
        self.file.as_ref().map_or(Ok(()), File::sync_data)
    }
}
