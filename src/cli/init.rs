//! `farm init`.

use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use super::output::print;
use crate::error::{Error, Result};
use crate::run::slurm::quoted;

/// Write a commented experiment file that runs as it is
#[derive(clap::Args)]
#[command(after_help = "Example:\n  farm init && farm run experiment.toml")]
pub(super) struct Arguments {
    /// The file to write. An existing one is never overwritten
    #[arg(default_value = "experiment.toml")]
    file: PathBuf,
}

pub(super) fn run(Arguments { file }: Arguments) -> Result<()> {
    let folder = file.parent().map_or(Ok(()), std::fs::create_dir_all);
    let created = folder.and_then(|()| std::fs::File::create_new(&file));
    match created.and_then(|mut file| file.write_all(include_bytes!("init.toml"))) {
        Ok(()) => print(format_args!(
            "Wrote {}. Next: farm run {}",
            file.display(),
            quoted(&file.to_string_lossy())
        )),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            Err(Error::input(format!("{} exists already", file.display()))
                .fix("name another file: farm init FILE"))
        }
        Err(error) => {
            Err(Error::unwritable(&file, error).fix("name a place that you may write to"))
        }
    }
}
