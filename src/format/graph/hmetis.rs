//! hMETIS: `NETS VERTICES [FORMAT]`, a line for each net, and perhaps one for each vertex's weight.

use super::{Parsed, header, no_more_than, vertex, weight};
use crate::Result;
use crate::format::Text;
use crate::runtime::check::MAX_ITEMS;
use crate::runtime::memory;

/// A vertex on no net takes no room in the file. A header that implies more is taken for damaged.
const MAX_UNLISTED: usize = 1 << 22;

pub(super) fn read(text: &Text) -> Result<Parsed> {
    let mut lines = header(text)?;
    no_more_than(&lines, 3, "the header NETS VERTICES [FORMAT]")?;
    let nets = lines.count_ahead(0, "the number of nets", MAX_ITEMS)?;
    let vertices = lines.count(1, "the number of vertices", MAX_ITEMS)?;
    if vertices > MAX_UNLISTED + text.content().len() {
        lines.count_ahead(1, "the number of vertices", MAX_ITEMS)?;
    }
    let code = if lines.words().len() > 2 { lines.integer(2, "the format")? } else { 0 };
    if ![0, 1, 10, 11].contains(&code) {
        return Err(lines.error(format!("the format is {code}; it must be 0, 1, 10 or 11")));
    }
    let (weighs_nets, weighs_vertices) = (code % 10 == 1, code >= 10);

    let (mut parsed, header) = (Parsed::new(1), lines.clone());
    // Past the stated nets, a line with a single vertex could as well be a vertex's weight.
    let least_words = 2 + usize::from(weighs_nets);
    while lines.advance()?
        && (parsed.net_weights.len() < nets || lines.words().len() >= least_words)
    {
        lines.check_room("nets", parsed.net_weights.len(), MAX_ITEMS)?;
        let net_weight = if weighs_nets { weight(&lines, 0, "the net's weight")? } else { 1 };
        lines.word(weighs_nets.into(), "the net's first vertex")?;
        for index in weighs_nets.into()..lines.words().len() {
            memory::push(&mut parsed.pins, vertex(&lines, index, 1, vertices)?)?;
        }
        parsed.end_net(&lines, net_weight)?;
    }
    let found = parsed.net_weights.len();
    if found < nets {
        return Err(lines.error(format!("the file ends before net {} of {nets}", found + 1)));
    }
    parsed.compare_count(&header, "the number of nets", nets, found);
    parsed.vertex_weights = memory::filled(vertices, 1)?;
    if weighs_vertices {
        for (id, slot) in (1..).zip(&mut parsed.vertex_weights) {
            if lines.words().is_empty() {
                lines.expect(format_args!("the weight of vertex {id} of {vertices}"))?;
            }
            no_more_than(&lines, 1, "one vertex weight")?;
            *slot = weight(&lines, 0, "the vertex's weight")?;
            lines.advance()?;
        }
    }
    if !lines.words().is_empty() {
        let weights = if weighs_vertices { vertices } else { 0 };
        let held = format!("{nets} nets and {weights} vertex weights");
        return Err(lines.error(format!("the header announces {held}, but more lines follow")));
    }
    Ok(parsed)
}
