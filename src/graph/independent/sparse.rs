//! Large neighbourhoods: take what is forced, then solve each component by itself.

use super::dense;
use crate::graph::Graph;

/// A maximal independent set, and a size that no set exceeds. One of size `enough` ends the search.
pub(super) fn solve(graph: &Graph, mut steps: u64, enough: u32) -> (Vec<u32>, u32) {
    let rows = &Vec::from_iter(graph.nodes().map(|vertex| graph.neighbors(vertex)))[..];
    let mut open = vec![true; rows.len()];
    let mut set = take_pendants(rows, &mut open);
    let mut upper = set.len() as u32;
    let mut local = vec![0; rows.len()];
    let reduced = open.clone();
    for root in 0..rows.len() as u32 {
        if !open[root as usize] {
            continue;
        }
        let mut component = take_component(rows, &mut open, root);
        // Cliques grown from the vertices with few neighbours give the tighter bound.
        component.sort_by_key(|&vertex| rows[vertex as usize].len());
        (0..).zip(&component).for_each(|(index, &vertex)| local[vertex as usize] = index);
        let local_row = |&vertex: &u32| {
            let kept = rows[vertex as usize].iter().filter(|&&other| reduced[other as usize]);
            kept.map(|&other| local[other as usize])
        };
        let (part, mut found) = (component.iter().map(local_row), Vec::new());
        let effort = (&mut steps, enough.saturating_sub(set.len() as u32));
        upper += match part.len() {
            ..=64 => search::<1>(part, effort, &mut found),
            65..=128 => search::<2>(part, effort, &mut found),
            129..=512 => search::<8>(part, effort, &mut found),
            513..=2048 => search::<32>(part, effort, &mut found),
            _ => greedy(&Vec::from_iter(part.map(Vec::from_iter)), &mut found),
        };
        set.extend(found.into_iter().map(|index| component[index as usize]));
    }
    (set, upper)
}

/// Some maximum set holds every vertex that has at most one neighbour left.
fn take_pendants(rows: &[&[u32]], open: &mut [bool]) -> Vec<u32> {
    let mut degrees: Vec<usize> = rows.iter().map(|row| row.len()).collect();
    let mut pendants: Vec<usize> = (0..rows.len()).filter(|&v| degrees[v] <= 1).collect();
    let mut set = Vec::new();
    while let Some(vertex) = pendants.pop() {
        if !std::mem::take(&mut open[vertex]) {
            continue;
        }
        set.push(vertex as u32);
        let Some(&dropped) = rows[vertex].iter().find(|&&w| open[w as usize]) else { continue };
        open[dropped as usize] = false;
        for &other in rows[dropped as usize] {
            degrees[other as usize] -= 1;
            if degrees[other as usize] <= 1 {
                pendants.push(other as usize);
            }
        }
    }
    set
}

fn take_component(rows: &[&[u32]], open: &mut [bool], root: u32) -> Vec<u32> {
    let mut take = |vertex: &u32| std::mem::take(&mut open[*vertex as usize]);
    let mut component = Vec::from_iter(Some(root).filter(&mut take));
    let mut next = 0;
    while let Some(&vertex) = component.get(next) {
        component.extend(rows[vertex as usize].iter().copied().filter(&mut take));
        next += 1;
    }
    component
}

fn search<const W: usize>(
    rows: impl ExactSizeIterator<Item = impl Iterator<Item = u32>>,
    (steps, enough): (&mut u64, u32),
    set: &mut Vec<u32>,
) -> u32 {
    let mut solver = dense::Solver::<W>::default();
    solver.reset(rows.len());
    for (vertex, row) in rows.enumerate() {
        let mut bits = [0; W];
        row.for_each(|other| dense::insert(&mut bits, other as usize));
        solver.set_row(vertex, bits);
    }
    solver.solve(steps, enough, set)
}

fn greedy(rows: &[Vec<u32>], set: &mut Vec<u32>) -> u32 {
    let mut blocked = vec![false; rows.len()];
    for (vertex, row) in rows.iter().enumerate() {
        if !blocked[vertex] {
            set.push(vertex as u32);
            row.iter().for_each(|&other| blocked[other as usize] = true);
        }
    }
    let cliques = clique_partition(rows.len() as u32, |vertex| &rows[vertex as usize]);
    cliques.into_iter().max().map_or(0, |last| last + 1)
}

/// The number of each vertex's clique: it joins the first one whose members are all its neighbours.
pub(super) fn clique_partition<'a>(vertices: u32, row: impl Fn(u32) -> &'a [u32]) -> Vec<u32> {
    let mut clique_of: Vec<u32> = Vec::with_capacity(vertices as usize);
    let (mut sizes, mut met) = (Vec::<u32>::new(), Vec::<u32>::new());
    for vertex in 0..vertices {
        let earlier =
            || row(vertex).iter().filter(|&&w| w < vertex).map(|&w| clique_of[w as usize] as usize);
        earlier().for_each(|clique| met[clique] += 1);
        let joined = earlier().find(|&clique| met[clique] == sizes[clique]).unwrap_or(sizes.len());
        earlier().for_each(|clique| met[clique] = 0);
        if joined == sizes.len() {
            sizes.push(0);
            met.push(0);
        }
        sizes[joined] += 1;
        clique_of.push(joined as u32);
    }
    clique_of
}
