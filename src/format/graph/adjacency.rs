//! Adjacency lists: a vertex count, then a line for each vertex, with or without its own number.

use super::rows::{each_row, vertex_count};
use super::{ADVICE, Parsed, header, no_more_than, vertex};
use crate::Result;
use crate::format::{Lines, Text, parse_integer};
use crate::runtime::check::MAX_ITEMS;
use crate::runtime::memory;

/// Only the numbered dialect has a vertex 0. Without one, lines that begin 1, 2, 3 and so on could
/// be numbered from 1, or list vertices as their own neighbours.
pub(super) fn read_either(text: &Text) -> Result<Parsed> {
    if starts_a_line_with_zero(text)? {
        return read_numbered(text);
    }
    let (mut lines, _, count) = open(text)?;
    let (header_line, mut in_order) = (lines.number(), 0);
    while lines.advance()? && parse_integer(lines.words()[0]) == Some(in_order as i64 + 1) {
        in_order += 1;
    }
    if in_order == count && count > 0 {
        let doubt = "each line begins with its own number, which may be an id or a neighbour";
        let message =
            format!("it fits both adjacency lists: {doubt}; {ADVICE}, numbered or unnumbered");
        return Err(lines.error_at(header_line, message));
    }
    read_unnumbered(text)
}

pub(super) fn read_numbered(text: &Text) -> Result<Parsed> {
    let first_id = u32::from(!starts_a_line_with_zero(text)?);
    let (mut lines, stated, count) = open(text)?;
    let header = lines.clone();
    let (mut is_listed, mut arcs, mut own) = (memory::filled(count, false)?, Vec::new(), 0);
    for row in 1..=count {
        lines.expect(format_args!("vertex line {row} of {count}"))?;
        own = vertex(&lines, 0, first_id, count)?;
        if std::mem::replace(&mut is_listed[own as usize], true) {
            let hint = "(if lines do not begin with their vertex, vertices count from 1, not 0)";
            return Err(lines.error(format!("a second line for vertex {} {hint}", own + first_id)));
        }
        for index in 1..lines.words().len() {
            memory::push(&mut arcs, [own, vertex(&lines, index, first_id, count)?])?;
        }
    }
    if lines.advance()? {
        return Err(lines.error(format!("the header announces {count} vertices, but more follow")));
    }
    let (mut parsed, one_sided) = edges(&lines, arcs, count, first_id)?;
    parsed.compare_count(&header, "the number of vertices", stated, count);
    // Listing every edge once is a style; listing only some so is a sign of damage.
    if (1..parsed.net_weights.len()).contains(&one_sided.len()) {
        let describe = |arc: &[u32; 2]| {
            let [from, to] = arc.map(|end| end + first_id);
            format!("vertex {from} lists {to}, which does not list it back")
        };
        if one_sided.iter().all(|arc| arc[1] == own) {
            return Err(lines.error(format!("{}: is the file cut short?", describe(&one_sided[0]))));
        }
        let (name, first, all) = (text.name(), describe(&one_sided[0]), one_sided.len());
        parsed.warnings.push(format!("{name}: {first}; {all} such edges count all the same"));
    }
    Ok(parsed)
}

pub(super) fn read_unnumbered(text: &Text) -> Result<Parsed> {
    let (mut lines, stated, count) = open(text)?;
    let header = lines.clone();
    let mut arcs = Vec::new();
    let held = each_row(&mut lines, count, |own, lines| {
        (0..lines.words().len())
            .try_for_each(|index| memory::push(&mut arcs, [own, vertex(lines, index, 1, count)?]))
    })?;
    // If each edge is listed at its lower end, the last line is blank, and editors drop it.
    let ends_blank = !arcs.is_empty() && arcs.iter().all(|[from, to]| from < to);
    if held + usize::from(ends_blank) < count {
        let hint = "a vertex with no neighbours needs a blank line";
        return Err(
            lines.error(format!("the file ends before vertex {} of {count}; {hint}", held + 1))
        );
    }
    let (mut parsed, _) = edges(&lines, arcs, count, 1)?;
    parsed.compare_count(&header, "the number of vertices", stated, count);
    Ok(parsed)
}

/// A cursor on the header, the number of vertices that it states, and the number to read.
fn open(text: &Text) -> Result<(Lines<'_>, usize, usize)> {
    let lines = header(text)?;
    no_more_than(&lines, 1, "the number of vertices")?;
    let stated = lines.count_ahead(0, "the number of vertices", MAX_ITEMS)?;
    let count = vertex_count(&lines, stated)?;
    Ok((lines, stated, count))
}

fn starts_a_line_with_zero(text: &Text) -> Result<bool> {
    let mut lines = header(text)?;
    while lines.advance()? {
        if parse_integer(lines.words()[0]) == Some(0) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// An edge for each pair of vertices of which one lists the other, and the arcs not returned.
fn edges(
    lines: &Lines,
    mut arcs: Vec<[u32; 2]>,
    count: usize,
    first_id: u32,
) -> Result<(Parsed, Vec<[u32; 2]>)> {
    let ends = |&[from, to]: &[u32; 2]| [from.min(to), from.max(to)];
    arcs.retain(|[from, to]| from != to);
    arcs.sort_unstable_by_key(ends);
    let (mut parsed, mut one_sided) = (Parsed::new(first_id), Vec::new());
    parsed.vertex_weights = memory::filled(count, 1)?;
    for same in arcs.chunk_by(|a, b| ends(a) == ends(b)) {
        parsed.add_edge(lines, ends(&same[0]), 1)?;
        if same.iter().all(|arc| *arc == same[0]) {
            memory::push(&mut one_sided, same[0])?;
        }
    }
    Ok((parsed, one_sided))
}
