//! The report: one page that needs nothing from outside.

use minijinja::value::Serde;
use serde_json::{Value as Json, json};

use super::cells::{self, Numbers};
use super::figures::Figure;
use super::table::Align::{self, Left, Right};
use super::table::{Block, Table, grouped};
use super::words::SUBSCRIPTED;
use super::{digest, findings};
use crate::analysis::Summary;
use crate::error::{Error, Result};
use crate::seed::Stream;

pub(crate) fn page(summary: &Summary, figures: &[Figure], stream: Stream) -> Result<String> {
    let experiment = &summary.experiment;
    let figure = |Figure { name, heading, caption, chart }: &Figure| json!({ "name": name, "heading": heading, "caption": caption, "svg": chart.to_svg() });
    let mut settings = vec![
        ("seed", experiment.seed.to_string()),
        ("faultfarm version", summary.version.clone()),
        ("stream of coins", stream.to_string()),
        ("engine", experiment.engine.name().to_owned()),
        ("max_rounds", experiment.max_rounds.to_string()),
        ("keep", experiment.keep.name().to_owned()),
    ];
    let stop = experiment
        .stop
        .map(|stop| format!("half_width {}, max_trials {}", stop.half_width, stop.max_trials));
    settings.extend(stop.map(|stop| ("stop", stop)));
    let mut found = findings::findings(summary);
    found.push(Block::Notes(vec![findings::glossary(summary)]));
    found.push(cells::notes(summary, Numbers::Hidden));
    let section = |(heading, section)| json!({ "heading": heading, "blocks": blocks(section) });
    let context = json!({
        "name": summary.name,
        "headline": findings::headline(summary),
        "warnings": digest::warnings(summary),
        "findings": blocks(found),
        "figures": Vec::from_iter(figures.iter().map(figure)),
        "sections": Vec::from_iter(digest::sections(summary).into_iter().map(section)),
        "settings": settings,
        "extents": table(&extents(summary)),
    });
    // The `.html` name turns escaping on for every value that is not marked safe.
    let mut environment = minijinja::Environment::new();
    environment.add_filter("subscripted", subscripted);
    let page =
        environment.render_named_str("report.html", include_str!("report.html"), Serde(context));
    page.map_err(|error| Error::failed(format!("cannot lay out the report: {error}")))
}

fn table(table: &Table) -> Json {
    let is_number: Vec<bool> = table.aligns().iter().map(|&align| align == Align::Right).collect();
    json!({ "header": table.rows()[0], "rows": table.rows()[1..], "is_number": is_number })
}

fn blocks(blocks: Vec<Block>) -> Vec<Json> {
    let block = |block| match block {
        Block::Heading(text) => json!({ "text": [text] }),
        Block::Text(lines) => json!({ "text": lines }),
        Block::Table(grid) => json!({ "table": table(&grid) }),
        Block::Notes(lines) => json!({ "notes": lines }),
    };
    blocks.into_iter().map(block).collect()
}

/// Escapes the text, and then sets its subscripts.
fn subscripted(text: &str) -> minijinja::Value {
    let escaped = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let set =
        |text: String, (symbol, letter)| text.replace(symbol, &format!("{letter}<sub>i</sub>"));
    minijinja::Value::from_safe_string(SUBSCRIPTED.into_iter().fold(escaped, set))
}

fn extents(summary: &Summary) -> Table {
    let columns = [
        ("#", Right),
        ("cell", Left),
        ("instances", Right),
        ("sites", Left),
        ("draws", Right),
        ("repeats", Right),
    ];
    let mut table = Table::new(&columns);
    for (number, cell) in (1..).zip(&summary.experiment.cells) {
        let words: Vec<String> =
            cell.treatment().words().into_iter().chain([cell.graph.label()]).collect();
        let (extent, sites) =
            (&cell.extent, cell.fault.as_ref().map(|_| cell.extent.sites.to_string()));
        table.row([
            number.to_string(),
            words.join(", "),
            grouped(extent.instances.into()),
            sites.unwrap_or("-".into()),
            grouped(extent.draws.into()),
            grouped(extent.repeats),
        ]);
    }
    table
}
