//! The second half of a commit. Once a part has its receipt, anyone may move its files in.

use std::path::{Path, PathBuf};

use super::folder::{Folder, PartId, STAGING, Table};
use crate::error::Result;

/// `replaced` is the part's last generation. Doing it again, or at once with another, does no harm.
pub(super) fn move_in(folder: &Folder, id: &PartId, replaced: Option<&PartId>) -> Result<()> {
    Table::ALL
        .into_iter()
        .try_for_each(|table| folder.rename(&id.staged(table), &id.file(table)))?;
    if let Some(replaced) = replaced {
        // A file that this generation left as it was must be in place before its receipt goes.
        Table::ALL.into_iter().for_each(|table| folder.sync(table.name()));
        let _ = std::fs::remove_file(folder.path(replaced.receipt()));
    }
    Ok(())
}

/// Moves in the files of every receipt that a crash cut short, oldest generation first.
pub(super) fn finish_commits(folder: &Folder) -> Result<()> {
    let staged: rustc_hash::FxHashSet<PathBuf> =
        folder.list(STAGING)?.into_iter().map(|name| Path::new(STAGING).join(name)).collect();
    let mut receipts = folder.receipts()?;
    receipts.sort_unstable();
    for (index, id) in receipts.iter().enumerate() {
        let replaced = receipts[..index].last().filter(|earlier| earlier.name == id.name);
        if replaced.is_some() || Table::ALL.iter().any(|&table| staged.contains(&id.staged(table)))
        {
            move_in(folder, id, replaced)?;
        }
    }
    Ok(())
}
