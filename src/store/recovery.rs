//! Makes a folder ready for writing, whatever state the last process left it in.

use std::path::Path;

use super::commit::finish_commits;
use super::folder::{Folder, RECEIPTS, STAGING, Table};
use super::ledger::Findings;
use super::manifest::{ELSEWHERE, Manifest};
use super::owner::Owner;
use super::receipt::{Damage, FOREIGN};
use super::{graphs, upgrade};
use crate::error::{Error, Result};
use crate::experiment::{Experiment, Keep};
use crate::seed::Stream;

/// Also gives the folder's format. That stays as it is, until a cell needs the columns of a newer one.
pub(super) fn prepare(folder: &Folder, wanted: &Manifest) -> Result<(Owner, u64)> {
    // A refusal comes before anything is written.
    combined(folder, wanted)?;
    let kept = |table: &Table| *table != Table::Trials || wanted.experiment.keep == Keep::Trials;
    for name in Table::ALL.into_iter().filter(kept).map(Table::name).chain([RECEIPTS, STAGING]) {
        folder.create_subfolder(name)?;
    }
    // Listed before the commits are finished: whoever is dead by now has no receipt to come.
    let abandoned = folder.abandoned()?;
    finish_commits(folder)?;
    let mut owner = Owner::new(folder);
    graphs::save(folder, &owner, &wanted.experiment)?;
    let manifest = Manifest::amend(folder, &owner, || combined(folder, wanted))?;
    owner.claim()?;
    upgrade::parts(folder, &manifest, &owner)?;
    if !abandoned.is_empty() {
        // Another process may be upgrading a dead one's part, under that part's name.
        finish_commits(folder)?;
        // A leftover costs only space, so failing to delete it stops nothing.
        abandoned.iter().for_each(|file| _ = std::fs::remove_file(file));
    }
    Ok((owner, manifest.format))
}

/// The folder's manifest with `wanted` added, and whether that differs from what is stored.
pub(super) fn combined(folder: &Folder, wanted: &Manifest) -> Result<(Manifest, bool)> {
    let about_folder = |error: Error| error.about(folder.root.display());
    let Some(stored) = Manifest::read(folder)? else {
        let mut manifest = wanted.clone();
        manifest.format = format_of_parts(folder, wanted).map_err(about_folder)?;
        upgrade::if_needed(folder, &mut manifest).map_err(about_folder)?;
        return Ok((manifest, true));
    };
    let mut manifest = stored.clone();
    if folder.receipts()?.is_empty() && !folder.has_live_writer()? {
        manifest.forget_changed_rules(&wanted.experiment);
    }
    manifest.absorb(wanted).map_err(about_folder)?;
    manifest.follow(&wanted.experiment);
    upgrade::if_needed(folder, &mut manifest).map_err(about_folder)?;
    let is_changed = manifest != stored;
    manifest.version.clone_from(&wanted.version);
    Ok((manifest, is_changed))
}

/// The stream of the results in `root`, if it holds any that `experiment` could add to. Whatever is
/// wrong with the folder is left for its opening to report.
pub(crate) fn stored_stream(root: &Path, experiment: &Experiment) -> Option<Stream> {
    let folder = Folder::new(root);
    if let Some(manifest) = Manifest::read(&folder).ok()? {
        return Some(manifest.stream).filter(|&stream| stream <= Stream::LATEST);
    }
    let parts = folder.parts().ok()?;
    Stream::known().find(|&stream| {
        let fingerprint = Manifest::new(Experiment { stream, ..experiment.clone() }).fingerprint();
        parts.iter().any(|id| matches!(folder.read_part(id, &fingerprint, |_| false), Ok(Ok(_))))
    })
}

/// A folder with no manifest may hold our own parts, whose manifest was lost, but no one else's.
fn format_of_parts(folder: &Folder, wanted: &Manifest) -> Result<u64> {
    let ((parts, strays), mut format) = (folder.inventory()?, None);
    let mut problems = if parts.is_empty() { strays } else { Vec::new() };
    for id in &parts {
        match folder.read_part(id, &wanted.fingerprint(), |_| false)? {
            Ok(part) => format = format.max(Some(part.receipt.format)),
            Err(damage) => problems.extend((damage.problem == FOREIGN).then_some(damage)),
        }
    }
    let fix = match parts.is_empty() {
        true => "give this experiment a folder of its own with --out".to_owned(),
        false => format!("run the experiment that it belongs to, {ELSEWHERE}"),
    };
    // Another process may have started the folder since the manifest was looked for.
    match problems.first().filter(|_| matches!(Manifest::read(folder), Ok(None))) {
        Some(damage) => Err(Error::input(format!("it has no manifest, and {damage}")).fix(fix)),
        None => Ok(format.unwrap_or(wanted.format)),
    }
}

/// The files of a running process stay: another machine may see its latest commit late or in part.
pub(super) fn set_aside(folder: &Folder, mut findings: Findings) -> Result<Vec<Damage>> {
    findings.retain(|(_, damage)| {
        !folder.is_owner_alive(&damage.file.file_name().unwrap_or_default().to_string_lossy())
    });
    for (part, damage) in &findings {
        let files = match part {
            // The receipt goes last: without it the files would be strays, and still be read.
            Some(id) => {
                Table::ALL.iter().rev().map(|&table| id.file(table)).chain([id.receipt()]).collect()
            }
            None => vec![damage.file.strip_prefix(&folder.root).unwrap_or(&damage.file).to_owned()],
        };
        files.iter().try_for_each(|file| folder.set_aside(file))?;
    }
    Ok(findings.into_iter().map(|finding| finding.1).collect())
}
