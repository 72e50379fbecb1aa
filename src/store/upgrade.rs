//! Gives a folder of format 1 the newer columns, since all files of a table share one schema.
//!
//! The manifest changes first. Then each part is replaced by its next generation, in a commit of its
//! own, so the next run finishes an upgrade that a crash has cut short. Processes that upgrade a
//! part at the same time write the same files.

use super::commit::move_in;
use super::folder::{Folder, PartId, STAGING, Table};
use super::manifest::Manifest;
use super::owner::Owner;
use super::receipt::{Part, Receipt};
use super::tables::{FORMAT, TableWriter, TrialFile, histograms, scenarios, trials};
use crate::error::{Error, Result};

/// Raises the manifest's format if its cells need that.
pub(super) fn if_needed(folder: &Folder, manifest: &mut Manifest) -> Result<()> {
    if manifest.format == FORMAT || manifest.experiment.cells.iter().all(scenarios::fits_format_1) {
        return Ok(());
    }
    // A shard that started at the same time may have raised it since the manifest was read.
    let is_old = || matches!(Manifest::read(folder), Ok(Some(now)) if now.format < FORMAT);
    if folder.has_live_writer()? && is_old() {
        return Err(Error::input(
            "daemons and parameters need new columns, and another run is writing the old ones",
        )
        .fix("wait for that run to end, or name another folder with --out"));
    }
    manifest.format = FORMAT;
    Ok(())
}

/// Brings every part to the manifest's format.
pub(super) fn parts(folder: &Folder, manifest: &Manifest, owner: &Owner) -> Result<()> {
    if manifest.format < FORMAT {
        return Ok(());
    }
    let is_old = |id: &PartId| {
        let text = String::from_utf8(folder.read(id.receipt()).unwrap_or_default());
        text.ok().and_then(|text| Receipt::from_text(&text)).is_some_and(|r| r.format < FORMAT)
    };
    for id in folder.parts()?.iter().filter(|id| is_old(id)) {
        // A damaged part stays as it is, to be set aside.
        if let Ok(part) = folder.read_part(id, &manifest.fingerprint(), |_| true)?
            && part.receipt.format < FORMAT
        {
            // A failure is none if another process has replaced the part under our hands.
            rewrite(folder, part, owner).or_else(|e| if is_old(id) { Err(e) } else { Ok(()) })?;
        }
    }
    Ok(())
}

fn rewrite(folder: &Folder, part: Part, owner: &Owner) -> Result<()> {
    let (id, mut receipt, mut contents, mut files) =
        (part.id, part.receipt, Vec::new(), Vec::new());
    if let Some(file) = &part.scenarios {
        let rows = scenarios::read_rows(file, |_| true)?;
        contents.push((Table::Scenarios, scenarios::encode_new(&rows, FORMAT, |_| true)?.1));
    }
    if let Some(file) = &part.histograms {
        let mut rows = Vec::new();
        histograms::for_each(file, |_, row| rows.push(row.clone()))?;
        contents.push((Table::Histograms, histograms::encode(&rows, FORMAT)?));
    }
    for (table, content) in contents {
        files.extend(
            content.map(|bytes| owner.stage_bytes(&bytes)).transpose()?.map(|file| (table, file)),
        );
    }
    if receipt.files.contains_key(&Table::Trials) {
        let old = TrialFile::open(folder, &id)?;
        let mut writer = TableWriter::new(owner.stage()?, trials::schema(FORMAT))?;
        trials::copy(&old, &mut writer)?;
        files.push((Table::Trials, writer.finish()?));
    }
    let next = PartId { generation: id.generation + 1, ..id.clone() };
    for (table, mut file) in files {
        receipt.files.insert(table, file.seal()?);
        file.move_to(folder.path(next.staged(table)))?;
        file.keep();
    }
    // The part's maker may have died while it staged a generation of this number.
    for table in Table::ALL.into_iter().filter(|table| !receipt.files.contains_key(table)) {
        let _ = std::fs::remove_file(folder.path(next.staged(table)));
    }
    receipt.format = FORMAT;
    folder.sync(STAGING);
    owner.write_atomically(&next.receipt(), receipt.to_text().as_bytes())?;
    move_in(folder, &next, Some(&id))
}
