//! Graphs as hMETIS, METIS and adjacency lists, and the files of a block for each vertex.

mod adjacency;
mod blocks;
mod hmetis;
mod metis;
mod rows;

use std::path::Path;

pub use blocks::{Layout, read_fixed, read_partition, write_partition};

use super::{Lines, Syntax, Text};
use crate::error::fail;
use crate::graph::Graph;
use crate::runtime::check::MAX_PINS;
use crate::runtime::memory;
use crate::{Context, Error, ErrorKind, Result};

const SYNTAX: Syntax = Syntax { comments: b"%#", separators: b"" };
const ADVICE: &str = "name its format (--input-format)";

/// The format of a graph file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `.hgr` is hMETIS and `.graph` is METIS; any other file is known by its shape, and is
    /// refused if it fits two formats.
    #[default]
    Detect,
    /// A hypergraph, with a line for each net.
    Hmetis,
    /// A graph, with a line for each vertex.
    Metis,
    /// A vertex count, then lines of a vertex and its neighbours.
    Numbered,
    /// A vertex count, then the neighbours of vertex `i` on line `i`, counting from 1.
    Unnumbered,
}

/// What a reader makes of a file.
struct Parsed {
    vertex_weights: Vec<u64>,
    offsets: Vec<u32>,
    pins: Vec<u32>,
    net_weights: Vec<u64>,
    /// What the file calls vertex 0.
    first_id: u32,
    /// True if the file holds more than its header says.
    is_undercounted: bool,
    warnings: Vec<String>,
}

impl Parsed {
    fn new(first_id: u32) -> Self {
        let (vertex_weights, pins, net_weights) = (Vec::new(), Vec::new(), Vec::new());
        let (offsets, is_undercounted, warnings) = (vec![0], false, Vec::new());
        Self { vertex_weights, offsets, pins, net_weights, first_id, is_undercounted, warnings }
    }

    /// Notes it if the file holds more than the `header` line states.
    fn compare_count(&mut self, header: &Lines, what: &str, stated: usize, found: usize) {
        if found > stated {
            self.is_undercounted = true;
            self.warnings.push(header.undercount(header.number(), what, stated, found));
        }
    }

    /// Makes a net of the pins added since the last one.
    fn end_net(&mut self, lines: &Lines, weight: u64) -> Result<()> {
        lines.check_room("pins", self.pins.len().saturating_sub(1), MAX_PINS)?;
        memory::push(&mut self.offsets, self.pins.len() as u32)?;
        memory::push(&mut self.net_weights, weight)
    }

    fn add_edge(&mut self, lines: &Lines, ends: [u32; 2], weight: u64) -> Result<()> {
        ends.into_iter().try_for_each(|end| memory::push(&mut self.pins, end))?;
        self.end_net(lines, weight)
    }
}

/// Reads a graph or hypergraph. Doubts about it go to the context's log.
pub fn read(context: &Context, path: &Path, format: Format) -> Result<Graph> {
    let text = Text::read(path)?;
    let parsed = match format {
        Format::Detect => detect(&text, path),
        Format::Hmetis => hmetis::read(&text),
        Format::Metis => metis::read(&text),
        Format::Numbered => adjacency::read_numbered(&text),
        Format::Unnumbered => adjacency::read_unnumbered(&text),
    }?;
    parsed.warnings.iter().for_each(|warning| context.warn(warning));
    let Parsed { vertex_weights, offsets, pins, net_weights, first_id, .. } = parsed;
    Graph::from_vectors(context, vertex_weights, offsets, pins, net_weights, first_id)
        .map_err(|error| Error::new(error.kind(), format!("{}: {error}", text.name())))
}

fn detect(text: &Text, path: &Path) -> Result<Parsed> {
    let name = path.to_string_lossy().to_ascii_lowercase();
    let name = name.trim_end_matches(".gz").trim_end_matches(".xz");
    let (is_hgr, is_graph) = (name.ends_with(".hgr"), name.ends_with(".graph"));
    let header = header(text)?;
    if header.words().len() == 1 {
        // It could as well be a header that has lost a number.
        if is_hgr || is_graph {
            let doubt = "a lone count begins an adjacency list, which its name contradicts";
            return Err(header.error(format!("{doubt}; rename it or {ADVICE}")));
        }
        return adjacency::read_either(text);
    }
    // Nearly any damaged METIS file is a valid hypergraph, so that is no fallback.
    if is_graph {
        return metis::read(text).map_err(|error| match hmetis::read(text) {
            Ok(_) => Error::new(
                error.kind(),
                format!("{error} (if it is an hMETIS hypergraph, rename it or {ADVICE})"),
            ),
            Err(_) => error,
        });
    }
    let hypergraph = hmetis::read(text);
    if hypergraph.as_ref().is_ok_and(|parsed| !parsed.is_undercounted && !could_be_metis(parsed)) {
        return hypergraph;
    }
    let with_doubt = |mut parsed: Parsed, doubt: &str| {
        parsed.warnings.push(header.warning(header.number(), doubt));
        Ok(parsed)
    };
    match (hypergraph, metis::read(text)) {
        (Ok(parsed), Err(_)) => Ok(parsed),
        (Ok(parsed), Ok(_)) if is_hgr => with_doubt(
            parsed,
            "it would also be a METIS graph; it is read as hMETIS, as it is named",
        ),
        (Ok(_), Ok(_)) => Err(header.error(format!("it fits both hMETIS and METIS; {ADVICE}"))),
        (Err(_), Ok(parsed)) if is_hgr => {
            with_doubt(parsed, "it is named as hMETIS, but fits only METIS, and is read as that")
        }
        (Err(_), Ok(parsed)) => Ok(parsed),
        (Err(error), Err(_)) if is_hgr || error.kind() != ErrorKind::Format => Err(error),
        (Err(first), Err(second)) => fail!(Format, "as hMETIS, {first}; as METIS, {second}"),
    }
}

/// Read as hMETIS, a METIS graph has a vertex for each edge, and so two or four words for each.
fn could_be_metis(parsed: &Parsed) -> bool {
    let (edges, pins) = (parsed.vertex_weights.len(), parsed.pins.len());
    edges > 0 && (pins == 2 * edges || pins + parsed.net_weights.len() == 4 * edges)
}

/// A cursor on the first line.
fn header(text: &Text) -> Result<Lines<'_>> {
    let mut lines = text.lines(SYNTAX);
    lines.expect("its header")?;
    Ok(lines)
}

/// Fails if the line has more than `count` words, which `what` describes.
fn no_more_than(lines: &Lines, count: usize, what: &str) -> Result<()> {
    match lines.words().len() {
        words if words > count => Err(lines.error(format!("{words} values where {what} belongs"))),
        _ => Ok(()),
    }
}

fn weight(lines: &Lines, index: usize, what: &str) -> Result<u64> {
    let weight = lines.integer(index, what)?;
    u64::try_from(weight)
        .map_err(|_| lines.error(format!("{what} is {weight}; it must be 0 or more")))
}

/// Word `index` as one of `count` vertices that the file numbers from `first`.
#[inline]
fn vertex(lines: &Lines, index: usize, first: u32, count: usize) -> Result<u32> {
    let id = lines.integer(index, "a vertex")?;
    let (first, last) = (i64::from(first), i64::from(first) + count as i64 - 1);
    if (first..=last).contains(&id) {
        return Ok((id - first) as u32);
    }
    Err(lines
        .error(format!("vertex {id} is out of range: this file counts from {first} to {last}")))
}
