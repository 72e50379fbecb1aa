//! The user's words for `sbatch`. Most hold for every job, but a submission has several, and some
//! words are right for only one of them.

use std::ffi::OsString;

use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Known {
    Array,
    Clusters,
    Dependency,
    Hold,
    Quiet,
    Signal,
    TestOnly,
    Wait,
    /// Makes sbatch do something other than queue our script.
    Diverting,
}

/// An option of sbatch. It takes any start of the name that no other option has, which is from
/// `shortest` letters on.
struct Spelling {
    name: &'static str,
    shortest: usize,
    letter: Option<char>,
    known: Known,
}

const fn option(
    name: &'static str,
    shortest: usize,
    letter: Option<char>,
    known: Known,
) -> Spelling {
    Spelling { name, shortest, letter, known }
}

const OPTIONS: [Spelling; 12] = [
    option("array", 2, Some('a'), Known::Array),
    option("clusters", 7, Some('M'), Known::Clusters),
    option("dependency", 3, Some('d'), Known::Dependency),
    option("hold", 2, Some('H'), Known::Hold),
    option("quiet", 2, Some('Q'), Known::Quiet),
    option("signal", 2, None, Known::Signal),
    option("test-only", 2, None, Known::TestOnly),
    option("wait", 4, Some('W'), Known::Wait),
    option("help", 3, Some('h'), Known::Diverting),
    option("usage", 3, None, Known::Diverting),
    option("version", 4, Some('V'), Known::Diverting),
    option("wrap", 2, None, Known::Diverting),
];
/// The other letters that take no value, and so may stand before one of ours in a word.
const FLAG_LETTERS: &str = "Osv";

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Request {
    /// For every job.
    pub(super) common: Vec<OsString>,
    /// For the first job: the others wait for that one.
    pub(super) first: Vec<String>,
    /// The shards to run, if not all.
    pub(crate) indices: Option<String>,
    pub(super) max_running: Option<u32>,
    pub(super) clusters: Option<String>,
    /// For the last job. For an earlier one, the rest would not be queued until it ends.
    pub(super) waits: bool,
    pub(crate) is_test: bool,
    /// The jobs then do not hear of their time limit.
    pub(crate) replaces_warning: bool,
}

impl Request {
    pub(crate) fn new(words: &[OsString], shards: u32, max_running: Option<u32>) -> Result<Self> {
        let waits = std::env::var_os("SBATCH_WAIT").is_some();
        let mut request = Self { max_running, waits, ..Self::default() };
        let (mut words, mut may_be_value) = (words.iter(), false);
        while let Some(word) = words.next() {
            let text = word.to_string_lossy();
            if !text.starts_with('-') && !may_be_value || text == ":" || text == "--" {
                return Err(Error::input(format!("sbatch would not read `{text}` as an option"))
                    .fix("after `--`, write options such as --time=8:00:00, for one kind of job"));
            }
            let found = request.recognize(&text);
            may_be_value = found.is_none() && text.starts_with('-') && !text.contains('=');
            let Some(found) = found else {
                request.common.push(word.clone());
                continue;
            };
            for (known, attached) in found {
                let next = || words.next().map(|word| word.to_string_lossy().into_owned());
                let value = || {
                    attached.or_else(next).filter(|value| !value.is_empty()).ok_or_else(|| {
                        Error::input(format!("sbatch's {text} has no value")).fix("add one")
                    })
                };
                request.take(known, &text, value, shards)?;
            }
        }
        Ok(request)
    }

    /// The options of ours in one word, each with the value that is attached to it.
    fn recognize(&mut self, word: &str) -> Option<Vec<(Known, Option<String>)>> {
        if let Some(long) = word.strip_prefix("--") {
            let (name, value) = long.split_once('=').map_or((long, None), |(n, v)| (n, Some(v)));
            let is_it =
                |option: &&Spelling| name.len() >= option.shortest && option.name.starts_with(name);
            return Some(vec![(OPTIONS.iter().find(is_it)?.known, value.map(str::to_owned))]);
        }
        let (mut letters, mut found, mut others) =
            (word.strip_prefix('-')?.chars(), Vec::new(), String::new());
        while let Some(letter) = letters.next() {
            match OPTIONS.iter().find(|option| option.letter == Some(letter)).map(|o| o.known) {
                Some(known @ (Known::Array | Known::Clusters | Known::Dependency)) => {
                    found.push((
                        known,
                        Some(letters.by_ref().collect()).filter(|v: &String| !v.is_empty()),
                    ));
                }
                Some(known) => found.push((known, None)),
                None if FLAG_LETTERS.contains(letter) => others.push(letter),
                None => others.extend([letter].into_iter().chain(&mut letters)),
            }
        }
        if !found.is_empty() && !others.is_empty() {
            self.common.push(format!("-{others}").into());
        }
        (!found.is_empty()).then_some(found)
    }

    fn take(
        &mut self,
        known: Known,
        word: &str,
        value: impl FnOnce() -> Result<String>,
        shards: u32,
    ) -> Result<()> {
        match known {
            Known::Array => self.take_array(&value()?, shards)?,
            Known::Clusters => self.clusters = Some(value()?),
            Known::Dependency => self.first.push(format!("--dependency={}", value()?)),
            Known::Hold => self.first.push("--hold".into()),
            // It would also keep the job's id from us.
            Known::Quiet => {}
            Known::Signal => {
                let value = value()?;
                self.replaces_warning = !is_our_warning(&value);
                self.common.push(format!("--signal={value}").into());
            }
            Known::TestOnly => self.is_test = true,
            Known::Wait => self.waits = true,
            Known::Diverting => {
                return Err(Error::input(format!(
                    "with {word}, sbatch would not queue farm's jobs"
                ))
                .fix("leave it out"));
            }
        }
        Ok(())
    }

    fn take_array(&mut self, value: &str, shards: u32) -> Result<()> {
        let (indices, throttle) =
            value.split_once('%').map_or((value, None), |(i, t)| (i, Some(t)));
        let refused = |why: String| {
            Error::input(format!("--array={value} {why}")).fix(
                "--shards sets the array, and --max-running N lets N of them run at a time. \
                 --array can pick some of them, as in --array=3,5-7",
            )
        };
        let is_shard = |index: &str| index.parse().is_ok_and(|index: u32| index < shards);
        let are_shards = |range: &str| {
            let (ends, step) = range.split_once(':').unwrap_or((range, "1"));
            ends.split('-').all(is_shard) && step.parse::<u32>().is_ok()
        };
        if !indices.split(',').all(are_shards) {
            return Err(refused(format!("does not name shards from 0 to {}", shards - 1)));
        }
        self.indices = Some(indices.to_owned()).filter(|given| *given != all_indices(shards));
        let Some(throttle) = throttle else { return Ok(()) };
        let throttle = throttle.parse().map_err(|_| refused("has no number after %".into()))?;
        match self.max_running.replace(throttle) {
            Some(other) if other != throttle => {
                Err(refused(format!("contradicts --max-running {other}")))
            }
            _ => Ok(()),
        }
    }

    /// The value of `--array`.
    pub(super) fn array(&self, shards: u32) -> String {
        let indices = self.indices.clone().unwrap_or_else(|| all_indices(shards));
        self.max_running.map_or(indices.clone(), |most| format!("{indices}%{most}"))
    }
}

fn all_indices(shards: u32) -> String {
    format!("0-{}", shards - 1)
}

/// Whether a value of `--signal` still sends USR1 to the script.
fn is_our_warning(value: &str) -> bool {
    let (whom, signal) =
        value.split('@').next().and_then(|s| s.split_once(':')).unwrap_or_default();
    whom.contains(['B', 'b']) && signal.to_uppercase().trim_start_matches("SIG") == "USR1"
}

#[cfg(test)]
mod tests {
    use super::*;

    fn request(words: &str) -> Result<Request> {
        Request::new(&Vec::from_iter(words.split(' ').map(OsString::from)), 8, None)
    }

    #[test]
    fn every_spelling_of_an_option_means_the_same() {
        let expected = Request {
            common: ["-v", "-t", "5"].map(OsString::from).into(),
            first: vec!["--dependency=afterok:7".into()],
            max_running: Some(2),
            clusters: Some("a,b".into()),
            ..Request::default()
        };
        for words in [
            "--quiet -v --array=0-7%2 --dependency=afterok:7 --clusters=a,b -t 5",
            "--qui -v --array 0-7%2 --dep afterok:7 --cluster a,b -t 5",
            "-Qv -a0-7%2 -d afterok:7 -Ma,b -t 5",
            "-vQa 0-7%2 -dafterok:7 -M a,b -t 5",
        ] {
            assert_eq!(request(words).as_ref(), Ok(&expected), "{words}");
        }
    }

    #[test]
    fn other_options_pass_as_they_are() {
        let words = "-pQuad -J dQ --cluster-constraint=x --wait-all-nodes=1 --comment a --qos=a";
        let common = words.split(' ').map(OsString::from).collect();
        assert_eq!(request(words), Ok(Request { common, ..Request::default() }));
    }
}
