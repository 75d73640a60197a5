//! METIS: `VERTICES EDGES [FORMAT [CONSTRAINTS]]`, then a line of neighbours for each vertex.

use super::rows::{each_row, vertex_count};
use super::{Parsed, header, no_more_than, vertex, weight};
use crate::Result;
use crate::format::{Lines, Text};
use crate::runtime::check::MAX_ITEMS;
use crate::runtime::memory;

/// An edge as one of its ends lists it. The two listings of an edge sort side by side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Listing {
    ends: [u32; 2],
    weight: u64,
    line: u32,
    /// Which of the ends lists it.
    by: u8,
}

pub(super) fn read(text: &Text) -> Result<Parsed> {
    let mut lines = header(text)?;
    let header = lines.clone();
    no_more_than(&lines, 4, "the header VERTICES EDGES [FORMAT [CONSTRAINTS]]")?;
    let stated = lines.count_ahead(0, "the number of vertices", MAX_ITEMS)?;
    let vertices = vertex_count(&lines, stated)?;
    let edges = lines.count_ahead(1, "the number of edges", MAX_ITEMS)?;
    let [has_sizes, weighs_vertices, weighs_edges] = columns(&lines)?;

    let (mut parsed, mut listings) = (Parsed::new(1), Vec::new());
    let held = each_row(&mut lines, vertices, |own, lines| {
        let at = usize::from(has_sizes);
        let own_weight =
            if weighs_vertices { weight(lines, at, "the vertex's weight")? } else { 1 };
        memory::push(&mut parsed.vertex_weights, own_weight)?;
        let first = at + usize::from(weighs_vertices);
        for index in (first..lines.words().len()).step_by(1 + usize::from(weighs_edges)) {
            let other = vertex(lines, index, 1, vertices)?;
            if other == own {
                return Err(lines.error(format!("vertex {} lists itself", own + 1)));
            }
            let weight =
                if weighs_edges { weight(lines, index + 1, "an edge's weight")? } else { 1 };
            let (ends, by) = ([own.min(other), own.max(other)], u8::from(own > other));
            memory::push(&mut listings, Listing { ends, weight, line: lines.number() as u32, by })?;
        }
        Ok(())
    })?;
    // Editors drop blank lines at the end, and the count of edges shows that no more is missing.
    if held < vertices && (weighs_vertices || listings.len() != 2 * edges) {
        return Err(lines.error(format!("the file ends before vertex {} of {vertices}", held + 1)));
    }
    memory::reserve(&mut parsed.vertex_weights, vertices - held)?;
    parsed.vertex_weights.resize(vertices, 1);

    listings.sort_unstable();
    for same in listings.chunk_by(|a, b| (a.ends, a.weight) == (b.ends, b.weight)) {
        check_mutual(&lines, same, weighs_edges)?;
        for _ in 0..same.len() / 2 {
            parsed.add_edge(&lines, same[0].ends, same[0].weight)?;
        }
    }
    if parsed.net_weights.len() < edges {
        let message =
            format!("the header announces {edges} edges, but {} follow", listings.len() / 2);
        return Err(header.error(message));
    }
    parsed.compare_count(&header, "the number of vertices", stated, vertices);
    parsed.compare_count(&header, "the number of edges", edges, parsed.net_weights.len());
    Ok(parsed)
}

/// Whether lines hold vertex sizes, vertex weights and edge weights.
fn columns(lines: &Lines) -> Result<[bool; 3]> {
    let optional = |index, what| (lines.words().len() > index).then(|| lines.integer(index, what));
    let code = optional(2, "the format").unwrap_or(Ok(0))?;
    if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&code) {
        return Err(lines.error(format!("the format is {code}; it must be up to three 0s and 1s")));
    }
    match optional(3, "the number of constraints").unwrap_or(Ok(1))? {
        0 | 1 => Ok([100, 10, 1].map(|digit| code / digit % 10 == 1)),
        count => Err(lines.error(format!("vertices have {count} weights each; they may have one"))),
    }
}

/// Both ends list an edge equally often.
fn check_mutual(lines: &Lines, same: &[Listing], weighs_edges: bool) -> Result<()> {
    let by_second = same.iter().filter(|listing| listing.by == 1).count();
    if 2 * by_second == same.len() {
        return Ok(());
    }
    let odd = if 2 * by_second > same.len() { same[same.len() - 1] } else { same[0] };
    let [own, other] = [odd.by, 1 - odd.by].map(|end| odd.ends[usize::from(end)] + 1);
    let how = if weighs_edges { " with the same weight" } else { "" };
    let message = format!("vertex {own} lists {other}, which does not list it back{how}");
    Err(lines.error_at(odd.line as usize, message))
}
