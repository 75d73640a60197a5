//! Formats with a line for each vertex, where a blank line may be a vertex with no neighbours.

use crate::Result;
use crate::format::Lines;
use crate::runtime::check::MAX_ITEMS;

/// The `stated` number of vertices, or the number of lines that follow if that is greater. Where a
/// blank line lies among them it is not clear how many there are, so the header stands.
pub(super) fn vertex_count(lines: &Lines, stated: usize) -> Result<usize> {
    let (mut ahead, mut filled, mut has_blank) = (lines.clone(), 0, false);
    while ahead.advance_any()? {
        if ahead.words().is_empty() {
            has_blank |= !is_comment(&ahead);
        } else if has_blank {
            return Ok(stated);
        } else {
            ahead.check_room("vertices", filled, MAX_ITEMS)?;
            filled += 1;
        }
    }
    Ok(filled.max(stated))
}

fn is_comment(lines: &Lines) -> bool {
    lines.raw().contains(['%', '#'])
}

/// Calls `read` with each of `count` vertices and its line. Blank lines count as vertices only if
/// the others are too few. Returns how many vertices the file held.
pub(super) fn each_row(
    lines: &mut Lines,
    count: usize,
    mut read: impl FnMut(u32, &Lines) -> Result<()>,
) -> Result<usize> {
    let (mut ahead, mut filled) = (lines.clone(), 0);
    while filled < count && ahead.advance()? {
        filled += 1;
    }
    let mut held = 0;
    while held < count && lines.advance_any()? {
        if !lines.words().is_empty() || (filled < count && !is_comment(lines)) {
            read(held as u32, lines)?;
            held += 1;
        }
    }
    if lines.advance()? {
        return Err(lines.error(format!("the header announces {count} vertices, but more follow")));
    }
    Ok(held)
}
