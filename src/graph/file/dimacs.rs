//! DIMACS colouring, clique, flow and shortest-path files, and the PACE variant with bare pairs.

use super::draft::{Draft, Edge};
use super::limits;
use super::source::{Source, content_lines, counted, is_digits};
use crate::error::Result;

struct Problem<'a> {
    line: &'a str,
    nodes: u32,
    edges: u64,
}

/// Comments may lack the space after their `c`.
fn statements(text: &str) -> impl Iterator<Item = &str> {
    content_lines(text).filter(|line| !line.starts_with(['c', 'C']))
}

pub(super) fn has_signature(text: &str) -> bool {
    let words = |line| str::split_whitespace(line).take(4).collect::<Vec<_>>();
    let is_problem = |line| {
        matches!(words(line)[..], ["p" | "P", kind, nodes, edges]
            if !is_digits(kind) && is_digits(nodes) && is_digits(edges))
    };
    let is_edge = |line| matches!(words(line)[..], ["e", u, v] if is_digits(u) && is_digits(v));
    // A title may stand above the problem line. Edges without one are a DIMACS file's remains.
    let head: Vec<&str> = statements(text).take(3).collect();
    head.iter().copied().any(is_problem) || head.len() > 1 && head.iter().copied().all(is_edge)
}

pub(super) fn read(source: &Source) -> Result<Draft> {
    let mut lines = statements(source.text());
    let problem = problem(source, &mut lines)?;
    let (mut edges, mut directed) = (Vec::new(), 0);
    for line in lines {
        let mut words = line.split_whitespace().peekable();
        match words.next_if(|word| !is_digits(word)) {
            None | Some("e" | "E") => {}
            Some("a" | "A") => directed += 1,
            // Node weights, coordinates, colour lists and generator settings.
            Some("n" | "v" | "d" | "x" | "f" | "N" | "V") => continue,
            Some("p" | "P") => return Err(source.error(line, "a second problem line")),
            Some(_) => return Err(source.error(line, "expected an edge such as `e 1 2`")),
        }
        let mut end = || source.node(line, words.next(), problem.nodes);
        edges.push((end()?, end()?));
    }
    check_edge_count(source, &problem, &edges)?;
    Ok(Draft { directed, ..Draft::numbered(1, problem.nodes, edges) })
}

fn problem<'a>(source: &Source, lines: &mut impl Iterator<Item = &'a str>) -> Result<Problem<'a>> {
    const MISSING: &str = "the problem line, `p edge NODES EDGES`, must come before the edges";
    for line in lines.take(3) {
        let mut words = line.split_whitespace().peekable();
        match words.next().unwrap_or_default() {
            "p" | "P" => {}
            word if word == "e" || word == "a" || is_digits(word) => {
                return Err(source.error(line, MISSING));
            }
            _ => {
                source.note_at(line, "skipped as a title");
                continue;
            }
        }
        if let Some("cnf" | "wcnf" | "sat") = words.next_if(|word| !is_digits(word)) {
            let error = source.error(line, "this DIMACS file holds a formula, not a graph");
            return Err(error.fix("name a file with a line such as `p edge 5 4`"));
        }
        let nodes = source.number(line, words.next(), "the number of nodes")?;
        let edges = source.number(line, words.next(), "the number of edges")?;
        return Ok(Problem { line, nodes: limits::check_nodes(source, line, nodes)?, edges });
    }
    Err(source.error(source.text().trim_start(), MISSING))
}

fn check_edge_count(source: &Source, problem: &Problem<'_>, edges: &[Edge]) -> Result<()> {
    let (declared, listed) = (problem.edges, edges.len() as u64);
    let mismatch = format!("declares {}, but {listed} follow", counted(declared, "edge"));
    if listed > declared {
        source.note_at(problem.line, format!("{mismatch}; all were read"));
    } else if listed < declared {
        if declared != 2 * listed || !seems_whole(problem.nodes, edges) {
            return Err(source.error_at_end(format!("the problem line {mismatch}")));
        }
        source.note_at(problem.line, format!("{mismatch}; taken to count both directions"));
    }
    Ok(())
}

/// Whether half the declared edges are the whole graph, listed once, and not half of the file.
fn seems_whole(nodes: u32, edges: &[Edge]) -> bool {
    const TOO_MANY_FOR_CHANCE: usize = 100;
    let mut pairs: Vec<Edge> = edges.iter().map(|&(u, v)| (u.max(v), u.min(v))).collect();
    pairs.sort_unstable();
    let reaches_last_node = pairs.last().is_some_and(|pair| pair.0 + 1 == nodes);
    pairs.is_sorted_by(|a, b| a < b) && (reaches_last_node || pairs.len() >= TOO_MANY_FOR_CHANCE)
}
