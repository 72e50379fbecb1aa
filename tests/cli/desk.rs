//! A folder to run `farm` in, and readers for what it leaves there.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::file::reader::SerializedFileReader;
use rustix::process::{Pid, Signal, kill_process, kill_process_group};
use serde_json::Value;
use tempfile::TempDir;

pub const FARM: &str = env!("CARGO_BIN_EXE_farm");

/// `scenario`, `trial`, `rounds`, `moves`, `changed`, `radius` (−1 for null) and `recovered`.
pub type Trial = [i64; 7];

pub struct Desk {
    folder: TempDir,
    program: PathBuf,
}

pub struct Printed {
    pub out: String,
    pub err: String,
}

impl Desk {
    /// With this text as `experiment.toml`.
    pub fn with(experiment: &str) -> Self {
        let desk = Self { folder: tempfile::tempdir().unwrap(), program: FARM.into() };
        desk.write("experiment.toml", experiment);
        desk
    }

    /// Runs one of the package's examples in place of `farm`.
    pub fn using(self, example: &str) -> Self {
        let program = Path::new(FARM).with_file_name("examples").join(example);
        assert!(program.exists(), "build the examples first: `cargo test` with no --test does");
        Self { program, ..self }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{name} has no {from}");
        self.write(name, text.replace(from, to));
    }

    /// `arguments` are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.program);
        command.current_dir(self.folder.path()).args(arguments.split(' '));
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    #[track_caller]
    pub fn farm(&self, arguments: &str, status: i32) -> Printed {
        Printed::by(&mut self.command(arguments), status)
    }

    /// Runs `experiment.toml`. The first of `options` is the results folder.
    #[track_caller]
    pub fn run(&self, options: &str) -> Printed {
        self.farm(&format!("run experiment.toml --out {options}"), 0)
    }

    #[track_caller]
    pub fn summary(&self, arguments: &str) -> Value {
        self.farm(&format!("summarize {arguments} --format json"), 0).json()
    }

    /// Ascending. None if the folder is missing.
    pub fn files(&self, folder: &str) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
        files.sort();
        files
    }

    /// Every file below `folder`, with its content.
    pub fn contents(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let below = |path: PathBuf| match fs::read(&path) {
            Ok(content) => BTreeMap::from([(path, content)]),
            Err(_) => self.contents(path.to_str().unwrap()),
        };
        self.files(folder).into_iter().flat_map(below).collect()
    }

    /// Ascending, as a notebook would read them: every file of the table.
    pub fn trials(&self, results: &str) -> Vec<Trial> {
        let mut trials = Vec::new();
        for file in self.files(&format!("{results}/trials")) {
            let reader = ParquetRecordBatchReaderBuilder::try_new(File::open(file).unwrap());
            for batch in reader.unwrap().build().unwrap().map(Result::unwrap) {
                let counts =
                    [0, 1, 2, 3, 4, 5].map(|c| batch.column(c).as_primitive::<Int64Type>());
                let recovered = batch.column(6).as_boolean();
                trials.extend((0..batch.num_rows()).map(|row| {
                    std::array::from_fn(|column| match counts.get(column) {
                        Some(counts) if counts.is_valid(row) => counts.value(row),
                        Some(_) => -1,
                        None => recovered.value(row).into(),
                    })
                }));
            }
        }
        trials.sort_unstable();
        trials
    }

    /// The `steps` column, which every file of the table must have.
    pub fn steps(&self, results: &str) -> Vec<Option<i64>> {
        let mut steps = Vec::new();
        for file in self.files(&format!("{results}/trials")) {
            let reader = ParquetRecordBatchReaderBuilder::try_new(File::open(file).unwrap());
            for batch in reader.unwrap().build().unwrap().map(Result::unwrap) {
                steps.extend(batch["steps"].as_primitive::<Int64Type>());
            }
        }
        steps
    }

    /// Each row as text, such as `{scenario: 7, cell: 3, …}`, ascending.
    pub fn scenarios(&self, results: &str) -> Vec<String> {
        let files = self.files(&format!("{results}/scenarios")).into_iter();
        let rows = files.flat_map(|file| SerializedFileReader::try_from(file.as_path()).unwrap());
        let mut rows: Vec<_> = rows.map(|row| row.unwrap().to_string()).collect();
        rows.sort_unstable();
        rows
    }

    #[track_caller]
    pub fn assert_same_rows(&self, expected: &str, found: &str) {
        let trials = self.trials(expected);
        assert!(!trials.is_empty() && trials == self.trials(found), "the trials of {found}");
        assert!(self.scenarios(expected) == self.scenarios(found), "the scenarios of {found}");
        assert_eq!(self.summary(expected), self.summary(found));
    }
}

impl Printed {
    #[track_caller]
    pub fn by(command: &mut Command, status: i32) -> Self {
        let output = command.output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        assert_eq!(output.status.code(), Some(status), "{command:?}\n{out}\n{err}");
        Self { out, err }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }

    #[track_caller]
    pub fn assert_fits(&self) {
        assert!(self.out.lines().all(|line| line.chars().count() <= 80), "{}", self.out);
    }

    /// Standard error holds all of `parts`.
    #[track_caller]
    pub fn assert_says(&self, parts: &[&str]) {
        assert!(parts.iter().all(|part| self.err.contains(part)), "{parts:?} in: {}", self.err);
    }
}

/// A process that is watched through its standard error, and killed if the test ends first.
pub struct Running {
    child: Child,
    lines: Receiver<String>,
    told: String,
}

impl Running {
    /// Turns a hang into a failure. No test comes near it.
    const PATIENCE: Duration = Duration::from_secs(45);

    pub fn start(command: &mut Command) -> Self {
        let (mut child, (sender, lines)) =
            (command.process_group(0).spawn().unwrap(), mpsc::channel());
        let log = BufReader::new(child.stderr.take().unwrap());
        std::thread::spawn(move || {
            log.lines().map_while(Result::ok).try_for_each(|l| sender.send(l))
        });
        Self { child, lines, told: String::new() }
    }

    /// `None` once it has ended.
    #[track_caller]
    fn next_line(&mut self, since: Instant) -> Option<String> {
        let line = self.lines.recv_timeout(Self::PATIENCE.saturating_sub(since.elapsed()));
        assert_ne!(line, Err(RecvTimeoutError::Timeout), "{}", self.told);
        line.ok().inspect(|line| self.told += &format!("{line}\n"))
    }

    #[track_caller]
    pub fn wait_for(&mut self, words: &str) {
        self.wait_for_any(&[words]);
    }

    #[track_caller]
    pub fn wait_for_any(&mut self, choices: &[&str]) {
        let since = Instant::now();
        while let Some(line) = self.next_line(since) {
            if choices.iter().any(|words| line.contains(words)) {
                return;
            }
        }
        panic!("it ended without {choices:?}: {}", self.told);
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    #[track_caller]
    pub fn ends_with(mut self, status: i32) -> Printed {
        let since = Instant::now();
        while self.next_line(since).is_some() {}
        let out = io::read_to_string(self.child.stdout.take().unwrap()).unwrap();
        assert_eq!(self.child.wait().unwrap().code(), Some(status), "{}", self.told);
        Printed { out, err: std::mem::take(&mut self.told) }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if self.child.try_wait().is_ok_and(|status| status.is_none()) {
            let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
            let _ = self.child.wait();
        }
    }
}

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn project_file(path: &str) -> String {
    fs::read_to_string(in_project(path)).unwrap()
}

#[track_caller]
pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Whether `part` repeats no trial, and each of its rows is one of `whole`. Both ascend.
pub fn is_part_of(part: &[Trial], whole: &[Trial]) -> bool {
    part.windows(2).all(|pair| pair[0] != pair[1])
        && part.iter().all(|trial| whole.binary_search(trial).is_ok())
}
