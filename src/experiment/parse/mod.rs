//! Reads an experiment file, and refuses a bad one before any work is done.

mod algorithm;
mod check;
mod fault;
mod graph;
mod item;
mod keys;
mod overrides;
mod state;
mod sweep;
mod syntax;

use std::path::Path;

use toml::de::DeTable;

pub(crate) use self::algorithm::{by_name_or_path, settings};
use self::item::{Item, Source, Table};
use self::overrides::Override;
pub(crate) use self::sweep::Purpose;
use super::{Experiment, Keep, MAX_CELLS, MAX_TRIALS, ReportKeys, Stop};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::model::{Algorithms, Daemon};
use crate::seed::Stream;

const MAX_FILE_BYTES: u64 = 64 << 20;
const MAX_ROUNDS: u64 = 10_000_000;

#[derive(Clone)]
pub(crate) struct Parsed {
    pub(crate) experiment: Experiment,
    /// What the user should hear: combinations left out, assumptions about graph files.
    pub(crate) notices: Vec<String>,
    /// If not, the experiment has the latest, and a folder that it adds to may overrule that.
    pub(crate) names_stream: bool,
    places: check::Places,
}

impl Parsed {
    /// Checks given states and nodes against the graphs, which it has to make.
    pub(crate) fn check_against_graphs(&self, algorithms: &Algorithms) -> Result<()> {
        check::given_parts(&self.experiment, algorithms, &self.places)
    }
}

/// `overrides` are the arguments of `--set`.
pub(crate) fn load(
    path: &Path,
    overrides: &[String],
    purpose: Purpose,
    algorithms: &Algorithms,
) -> Result<Parsed> {
    let (mut notices, fix) =
        (Vec::new(), "put a large graph in a file of its own: family = \"file\"");
    if path.extension().is_some_and(|extension| extension == "rule") {
        let fix = format!(
            "name it in an experiment file, as algorithm = {:?}; `farm init` writes one",
            path
        );
        return Err(
            Error::input(format!("{} is a rule file, not an experiment", path.display())).fix(fix)
        );
    }
    let text = crate::text::read(path, MAX_FILE_BYTES, &mut notices, fix)?;
    let mut parsed = parse_with(&text, overrides, path, purpose, algorithms)?;
    parsed.notices.extend(notices);
    Ok(parsed)
}

#[cfg(test)]
pub(crate) fn parse(text: &str, path: &Path, algorithms: &Algorithms) -> Result<Parsed> {
    parse_with(text, &[], path, Purpose::Solve, algorithms)
}

/// `path` gives the default name, the folder that graph files are found from, and the file to blame.
fn parse_with(
    text: &str,
    overrides: &[String],
    path: &Path,
    purpose: Purpose,
    algorithms: &Algorithms,
) -> Result<Parsed> {
    let mut edited = text.to_owned();
    let overrides = overrides.iter().map(|argument| Override::append(argument, &mut edited));
    let overrides: Vec<Override> = overrides.collect::<Result<_>>()?;
    let source = Source { file: &path.display().to_string(), text: &edited, length: text.len() };
    let mut document = DeTable::parse(text).map_err(|error| syntax::explain(source, &error))?;
    overrides.iter().for_each(|edit| edit.apply(document.get_mut()));
    let top = Table::root(source, document.get_ref());
    top.allow(keys::TOP.keys, "at the top of the file")?;
    let no_entries = DeTable::new();
    let fault_table = top.optional("fault", Table::root(source, &no_entries), |item| {
        item.table("[fault], once, with its keys on the lines below")
    })?;

    let name = name(&top, path)?;
    let seed = top.optional("seed", 1, |item| item.whole(0..=u64::MAX))?;
    let stream = top.get("stream").map(stream).transpose()?;
    let max_rounds = top.optional("max_rounds", 10_000, |item| item.whole(1..=MAX_ROUNDS))?;
    let keeps = [Keep::Trials, Keep::Histograms].map(|keep| (keep.name(), keep));
    let keep = top.optional("keep", Keep::Trials, |item| item.choice(&keeps))?;
    let engines = Engine::ALL.map(|engine| (engine.name(), engine));
    let engine = top.optional("engine", Engine::Auto, |item| item.choice(&engines))?;
    let stop = top.get("stop").map(stop).transpose()?;
    let report = top.optional("report", ReportKeys::default(), report)?;

    let (mut notices, folder) = (Vec::new(), path.parent().unwrap_or(Path::new("")));
    let sweep = sweep::Sweep {
        variants: algorithm::read(&top, folder, algorithms, &mut notices)?,
        daemons: top.swept("daemon", Daemon::default(), daemon)?,
        starts: top.optional("start", Vec::new(), Item::sweep)?,
        fault: fault::read(&fault_table)?,
        graphs: graphs(&top, folder, &mut notices)?,
        engine,
        purpose,
    };
    let place = |key| top.get(key).or(fault_table.get(key)).map(Item::place);
    let (cells, mut left_out) = sweep
        .cells(&mut notices)
        .map_err(|error| place("graph").into_iter().fold(error, Error::or_at))?;
    if cells.is_empty() {
        let first = left_out.remove(0);
        let place = place(first.key).or(place("kind"));
        return Err(first.into_error().at(place));
    }
    notices.extend(left_out.iter().map(|left_out| format!("left out: {}", left_out.reason)));

    // A file is read once for each radius, but what was assumed about it is said once.
    let mut said = rustc_hash::FxHashSet::default();
    notices.retain(|notice| said.insert(notice.clone()));

    let (names_stream, stream) = (stream.is_some(), stream.unwrap_or(Stream::LATEST));
    let experiment =
        Experiment { name, seed, stream, max_rounds, keep, engine, stop, report, cells };
    if experiment.trials_at_most() > MAX_TRIALS {
        let error =
            Error::input(format!("the experiment has more than {MAX_TRIALS:e} trials, the limit"));
        let place = place("repeats").or(place("graph"));
        return Err(error.at(place).fix("lower `repeats`, `sites`, `draws` or `instances`"));
    }
    let places =
        check::Places { start: place("start"), value: place("value"), sites: place("sites") };
    Ok(Parsed { experiment, notices, names_stream, places })
}

fn name(top: &Table<'_>, path: &Path) -> Result<String> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let name = top.optional("name", &*stem, Item::text)?;
    let is_path = name.contains(['/', '\\']) || matches!(name.trim(), "" | "." | "..");
    if is_path || name.contains(char::is_control) || name.len() > 200 {
        let fix = "give `name` up to 200 bytes without slashes; choose another place with --out";
        let error = top.error(format!("the name {name:?} is not one folder name"), fix);
        return Err(error.at(top.get("name").map(Item::place)));
    }
    Ok(name.to_owned())
}

fn stream(item: Item<'_>) -> Result<Stream> {
    let number: u32 = item.whole(1..=u32::MAX.into())?;
    Stream::known().find(|stream| stream.0 == number).ok_or_else(|| {
        let fix = "leave it out for the latest, or upgrade faultfarm for a later one";
        item.wrong(&format!("at most {}", Stream::LATEST), fix)
    })
}

fn daemon(item: Item<'_>) -> Result<Daemon> {
    let daemon = if item.is_table() {
        let table = item.table("")?;
        table.allow(&["distributed"], "in `daemon`")?;
        Daemon::distributed(table.require("distributed", "0.25")?.real(1.0)?)
    } else {
        item.text()?.parse()
    };
    daemon.map_err(|error| error.at(item.place()))
}

fn graphs(
    top: &Table<'_>,
    folder: &Path,
    notices: &mut Vec<String>,
) -> Result<Vec<(super::GraphSpec, u32)>> {
    let fix = "add a [[graph]] table, or start from `farm init`";
    let tables = top.get("graph").ok_or_else(|| top.error("the experiment has no graph", fix))?;
    let mut graphs = Vec::new();
    for table in tables.sweep()? {
        graphs.extend(graph::read(table, folder, notices)?);
        if graphs.len() as u64 > MAX_CELLS {
            return Err(too_many_cells().at(table.place()));
        }
    }
    Ok(graphs)
}

fn stop(item: Item<'_>) -> Result<Stop> {
    let table = item.table("[stop], with its keys on the lines below")?;
    table.allow(keys::STOP.keys, "in [stop]")?;
    let width = table.require("half_width", "0.01")?;
    let half_width = width.real(f64::INFINITY)?;
    if half_width == 0.0 {
        return Err(width.wrong("above 0", "give the precision in rounds, such as 0.01"));
    }
    let max_trials =
        table.optional("max_trials", 1_000_000_000, |item| item.whole(1..=MAX_TRIALS))?;
    Ok(Stop { half_width, max_trials })
}

fn report(item: Item<'_>) -> Result<ReportKeys> {
    let table = item.table("[report], with its keys on the lines below")?;
    table.allow(keys::REPORT.keys, "in [report]")?;
    let owned = |item: Item<'_>| item.text().map(str::to_owned);
    let name = |key| table.get(key).map(owned).transpose();
    let names =
        |item: Item<'_>| item.as_list().unwrap_or(vec![item]).into_iter().map(owned).collect();
    let within = table.get("within").map(names).transpose()?;
    Ok(ReportKeys { x: name("x")?, y: name("y")?, series: name("series")?, within })
}

fn too_many_cells() -> Error {
    Error::input(format!("the sweep has more than {MAX_CELLS} cells, the limit"))
        .fix("shorten its lists: they multiply")
}
