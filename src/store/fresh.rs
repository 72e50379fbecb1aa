//! `--fresh`: empties a results folder into a new one beside it.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::folder::{DAMAGED, Folder, GRAPHS, RECEIPTS, STAGING, Table};
use super::{BATCH_FOLDER, disk, manifest};
use crate::error::{Error, Result};

/// What `farm report` and `farm submit` leave beside the tables.
const BY_PRODUCTS: [&str; 3] = ["report.html", "summary.txt", BATCH_FOLDER];

/// Returns the folder that now holds the results, if there were any. The user's own files stay,
/// since `root` may well be the folder that they work in.
pub(crate) fn set_results_aside(root: &Path) -> Result<Option<PathBuf>> {
    let folder = Folder::new(root);
    if !folder.path(manifest::FILE).exists() && folder.receipts()?.is_empty() {
        return Ok(None);
    }
    if folder.has_live_writer()? {
        return Err(Error::failed(format!("another process is writing to {}", root.display()))
            .fix(
                "wait for it to end or stop it, then use --fresh. One that was killed on another \
                 machine counts as writing for two more minutes",
            ));
    }
    let mut entries = Vec::new();
    for copy in folder.list(GRAPHS)?.iter().filter(|name| name.ends_with(".parquet")) {
        entries.push(Path::new(GRAPHS).join(copy));
    }
    // The manifest goes last: while it is here, what a crash leaves behind is still guarded by it.
    let names = Table::ALL.map(Table::name).into_iter().chain([RECEIPTS, STAGING, DAMAGED]);
    entries.extend(names.chain(BY_PRODUCTS).chain([manifest::FILE]).map(PathBuf::from));

    let aside = create_sibling(root)?;
    for entry in entries.iter().filter(|entry| folder.path(entry).exists()) {
        let to = aside.join(entry);
        let parent = to.parent().map_or(Ok(()), fs::create_dir_all);
        parent
            .and_then(|()| disk::rename(&folder.path(entry), &to))
            .map_err(|e| no_room(&to, &e))?;
    }
    folder.sync("");
    Ok(Some(aside))
}

/// `NAME.old-1`, or the next number that is free.
fn create_sibling(root: &Path) -> Result<PathBuf> {
    let plain: PathBuf = root.components().collect();
    let named = match plain.file_name().filter(|_| !plain.is_symlink()) {
        Some(_) => plain,
        None => root.canonicalize().map_err(|error| Error::unreadable(root, &error))?,
    };
    let mut number = 1;
    loop {
        let sibling = named.with_added_extension(format!("old-{number}"));
        match fs::create_dir(&sibling) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists && sibling != named => {
                number += 1
            }
            Err(error) => return Err(no_room(&sibling, &error)),
            Ok(()) => return Ok(sibling),
        }
    }
}

fn no_room(path: &Path, error: &std::io::Error) -> Error {
    Error::failed(format!("cannot set the old results aside in {}: {error}", path.display()))
        .fix("move them yourself, or give the new ones another folder with --out")
}
