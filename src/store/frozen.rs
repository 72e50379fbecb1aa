//! An experiment as it was submitted, for jobs that start after its files have been edited.
//!
//! It has its sweeps multiplied out and its rules' text. Its graphs are the copies in the folder.

use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64;

use super::folder::Folder;
use super::graphs;
use super::manifest::to_json;
use super::owner::Owner;
use crate::error::{Error, Result};
use crate::experiment::Experiment;

/// Within a results folder: what `farm submit` writes.
pub(crate) const BATCH_FOLDER: &str = "slurm";
const ENDING: &str = ".frozen.json";

/// Named by its content, so that a later submission leaves the jobs of this one alone.
fn file_name(content: &[u8]) -> String {
    format!("{:016x}{ENDING}", xxh3_64(content))
}

pub(super) fn freeze(folder: &Folder, owner: &Owner, experiment: &Experiment) -> Result<PathBuf> {
    let content = to_json(experiment)?;
    let file = Path::new(BATCH_FOLDER).join(file_name(&content));
    folder.create_subfolder(BATCH_FOLDER)?;
    owner.write_atomically(&file, &content)?;
    Ok(folder.path(file))
}

pub(crate) fn is_frozen(file: &Path) -> bool {
    file.to_string_lossy().ends_with(ENDING)
}

pub(crate) fn thaw(file: &Path) -> Result<Experiment> {
    const FIX: &str = "run or submit the experiment file that it was made from";
    let batch = Folder::new(file.parent().unwrap_or(Path::new("")));
    let name = file.file_name().unwrap_or_default();
    let content = batch.read(name).map_err(|error| Error::unreadable(file, &error).fix(FIX))?;
    // Nothing here is checked as an experiment file is, so it must be the very text that was.
    let is_unchanged = *name == *file_name(&content);
    let experiment = is_unchanged.then(|| serde_json::from_slice(&content).ok()).flatten();
    let mut experiment = experiment.ok_or_else(|| {
        Error::input(format!("{} has changed since `farm submit` wrote it", file.display()))
            .fix(FIX)
    })?;
    load_graphs(&batch.path(".."), &mut experiment)?;
    Ok(experiment)
}

/// Gives an experiment that was read from JSON the graphs that the results folder keeps for it.
pub(crate) fn load_graphs(root: &Path, experiment: &mut Experiment) -> Result<()> {
    graphs::load(&[Folder::new(root)], experiment)
}
