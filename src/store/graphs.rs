//! Copies of the graphs that came from files, so that results replay without those files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::builder::{Int64Builder, ListBuilder, StringBuilder};
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{ArrayRef, RecordBatch};
use rustc_hash::FxHashMap;

use super::folder::{Folder, GRAPHS};
use super::owner::Owner;
use super::tables::{self, broken};
use crate::error::{Error, Result};
use crate::experiment::{Experiment, FileSpec, GraphSpec, StoredGraph};
use crate::graph::Graph;

fn path_of(file: &FileSpec) -> PathBuf {
    Path::new(GRAPHS).join(format!("{}.parquet", file.graph_hash))
}

/// Writes each copy that is missing or damaged.
pub(super) fn save(folder: &Folder, owner: &Owner, experiment: &Experiment) -> Result<()> {
    for group in experiment.cells_by_graph() {
        let GraphSpec::File(file) = &experiment.cells[group[0]].graph else { continue };
        if !file.loaded.is_empty() && read(folder, file).is_err() {
            folder.create_subfolder(GRAPHS)?;
            let content = tables::encode(file.loaded.iter().enumerate().flat_map(to_batches))?;
            owner.write_atomically(&path_of(file), &content.unwrap_or_default())?;
        }
    }
    Ok(())
}

/// Gives each cell the graphs of its file, from the first folder that has a sound copy.
pub(super) fn load(folders: &[Folder], experiment: &mut Experiment) -> Result<()> {
    let mut loaded: FxHashMap<String, Arc<[StoredGraph]>> = FxHashMap::default();
    for cell in &mut experiment.cells {
        let GraphSpec::File(file) = &mut cell.graph else { continue };
        if !loaded.contains_key(&file.graph_hash) {
            let sound = folders[1..]
                .iter()
                .fold(read(&folders[0], file), |r, f| r.or_else(|_| read(f, file)));
            loaded.insert(file.graph_hash.clone(), sound?);
        }
        file.loaded = loaded[&file.graph_hash].clone();
    }
    Ok(())
}

/// One row for each node: its graph, its number, its name, and its neighbours of higher number.
fn to_batches((index, stored): (usize, &StoredGraph)) -> impl Iterator<Item = RecordBatch> {
    const NODES_PER_BATCH: u32 = 1 << 16;
    let StoredGraph { graph, names } = stored;
    graph.nodes().step_by(NODES_PER_BATCH as usize).map(move |first| {
        let nodes = first..graph.node_count().min(first + NODES_PER_BATCH);
        let (mut name, mut later) = (StringBuilder::new(), ListBuilder::new(Int64Builder::new()));
        for node in nodes.clone() {
            name.append_value(names.as_ref().map(|names| names.get(node)).unwrap_or_default());
            let higher = graph.neighbors(node).iter().filter(|&&other| other > node);
            later.append_value(higher.map(|&other| Some(i64::from(other))));
        }
        tables::batch([
            ("graph", tables::integers(nodes.clone().map(|_| index as u64)), false),
            ("node", tables::integers(nodes.map(u64::from)), false),
            ("node_name", Arc::new(name.finish()) as ArrayRef, false),
            ("higher_neighbors", Arc::new(later.finish()), false),
        ])
    })
}

fn read(folder: &Folder, file: &FileSpec) -> Result<Arc<[StoredGraph]>> {
    let path = folder.path(path_of(file));
    let decode = || {
        let mut graphs = vec![(Vec::new(), Vec::new()); file.graphs as usize];
        let content = bytes::Bytes::from(folder.read(path_of(file)).ok()?);
        for batch in tables::read(content, None, 0).ok()? {
            let batch = batch.map_err(broken).ok()?;
            let index = batch.column_by_name("graph")?.as_primitive_opt::<Int64Type>()?;
            let name = batch.column_by_name("node_name")?.as_string_opt::<i32>()?;
            let later = batch.column_by_name("higher_neighbors")?.as_list_opt::<i32>()?;
            for row in 0..batch.num_rows() {
                let (names, edges): &mut (Vec<String>, Vec<_>) =
                    graphs.get_mut(index.value(row) as usize)?;
                let (node, higher) = (names.len() as u32, later.value(row));
                edges.extend(
                    higher
                        .as_primitive_opt::<Int64Type>()?
                        .values()
                        .iter()
                        .map(|&v| (node, v as u32)),
                );
                names.push(name.value(row).to_owned());
            }
        }
        let build = |(names, edges): (Vec<String>, Vec<(u32, u32)>)| {
            let nodes = names.len() as u32;
            let graph = edges
                .iter()
                .all(|edge| edge.1 < nodes)
                .then(|| Graph::from_edges(nodes, &edges))?;
            Some(StoredGraph {
                graph: Arc::new(graph),
                names: Some(Arc::new(names.iter().collect())),
            })
        };
        graphs.into_iter().map(build).collect::<Option<Arc<[_]>>>()
    };
    decode().filter(|graphs| FileSpec::hash_graphs(graphs) == file.graph_hash).ok_or_else(|| {
        Error::failed(format!(
            "{}, the stored copy of {}, is missing or damaged",
            path.display(),
            file.path
        ))
        .fix("run the experiment again: it restores the copy and keeps the results")
    })
}
