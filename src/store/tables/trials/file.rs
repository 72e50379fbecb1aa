//! A stored file of trials, open for reading while its part may still grow.

use std::fs::File;
use std::io::Read;

use bytes::Bytes;
use parquet::errors::Result as ParquetResult;
use parquet::file::reader::{ChunkReader, Length};

use crate::error::{Error, Result};
use crate::store::disk::retry_if_stale;
use crate::store::folder::{Folder, PartId, Table};
use crate::store::writer::SMALL_PART_BYTES;

pub(crate) enum TrialFile {
    /// Read at once: its next generation may replace it, and on NFS that ends all reading.
    Small(Bytes),
    Large(File),
}

impl TrialFile {
    pub(in crate::store) fn open(folder: &Folder, part: &PartId) -> Result<Self> {
        let open = || {
            let (mut file, mut content) = (folder.open(part, Table::Trials)?, Vec::new());
            if file.metadata()?.len() >= SMALL_PART_BYTES {
                return Ok(Self::Large(file));
            }
            file.read_to_end(&mut content)?;
            Ok(Self::Small(content.into()))
        };
        retry_if_stale(open)
            .map_err(|error| Error::unreadable(&folder.path(part.file(Table::Trials)), &error))
    }
}

impl Length for TrialFile {
    fn len(&self) -> u64 {
        match self {
            Self::Small(content) => content.len() as u64,
            Self::Large(file) => file.len(),
        }
    }
}

impl ChunkReader for TrialFile {
    type T = Box<dyn Read>;

    fn get_read(&self, start: u64) -> ParquetResult<Self::T> {
        Ok(match self {
            Self::Small(content) => Box::new(content.get_read(start)?),
            Self::Large(file) => Box::new(file.get_read(start)?),
        })
    }

    fn get_bytes(&self, start: u64, length: usize) -> ParquetResult<Bytes> {
        match self {
            Self::Small(content) => content.get_bytes(start, length),
            Self::Large(file) => file.get_bytes(start, length),
        }
    }
}
