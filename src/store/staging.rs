//! Files that are still being written. They lie outside the tables, where no reader meets them.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::Xxh3;

use super::disk;
use super::receipt::Checksum;
use crate::error::{Error, Result};

/// The Parquet crate writes 8 kB at a time, and each call to the system costs more than the copy.
const WRITE_BYTES: usize = 256 << 10;

/// Sums up what is written to it, and is deleted unless it is kept.
pub(super) struct StagedFile {
    path: PathBuf,
    file: BufWriter<File>,
    hasher: Box<Xxh3>,
    bytes: u64,
    is_kept: bool,
}

impl StagedFile {
    pub(super) fn create(path: PathBuf) -> Result<Self> {
        let file = File::create_new(&path).map_err(|error| Error::unwritable(&path, error))?;
        let file = BufWriter::with_capacity(WRITE_BYTES, file);
        Ok(Self { path, file, hasher: Box::new(Xxh3::new()), bytes: 0, is_kept: false })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn bytes(&self) -> u64 {
        self.bytes
    }

    pub(super) fn handle(&self) -> io::Result<File> {
        self.file.get_ref().try_clone()
    }

    /// Waits until the content is on the disk.
    pub(super) fn seal(&mut self) -> Result<Checksum> {
        let synced = self.flush().and_then(|()| disk::sync(self.file.get_ref()));
        synced.map_err(|error| Error::unwritable(&self.path, error))?;
        Ok(Checksum::new(self.bytes, self.hasher.digest()))
    }

    pub(super) fn move_to(&mut self, to: PathBuf) -> Result<()> {
        disk::rename(&self.path, &to).map_err(|error| Error::unwritable(&to, error))?;
        self.path = to;
        Ok(())
    }

    pub(super) fn keep(mut self) {
        self.is_kept = true;
    }
}

impl Write for StagedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.hasher.update(&bytes[..written]);
        self.bytes += written as u64;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Drop for StagedFile {
    fn drop(&mut self) {
        if !self.is_kept {
            let _ = fs::remove_file(&self.path);
        }
    }
}
