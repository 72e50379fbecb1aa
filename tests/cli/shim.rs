//! `filesystem.c`, under which a local disk behaves like a shared one.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::desk::{Desk, Printed, in_project};

static LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| {
    // Several test processes may build it at once.
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let built = tempfile::NamedTempFile::new_in(folder).unwrap().into_temp_path();
    let mut compile = Command::new("cc");
    compile.args(["-shared", "-fPIC", "-o"]).arg(&built).arg(in_project("tests/cli/filesystem.c"));
    Printed::by(&mut compile, 0);
    built.persist(folder.join("filesystem.so")).unwrap();
    folder.join("filesystem.so")
});

impl Desk {
    /// `modes` are those of the library, such as `NOLOCK=1 STALE=1`.
    pub fn command_under(&self, modes: &str, arguments: &str) -> Command {
        let mut command = self.command(arguments);
        let modes = modes.split_whitespace().map(|mode| mode.split_once('=').unwrap());
        command.env("LD_PRELOAD", &*LIBRARY).envs(modes);
        command
    }
}
