//! The `.scl` file: a block from `CoreRow` to `End` for each row, of keywords and their values.

use super::{SYNTAX, header};
use crate::Result;
use crate::format::{Lines, Text, quoted};
use crate::place::{MAX_ROWS, MAX_SITES, Row};
use crate::runtime::check::MAX_COORDINATE;
use crate::runtime::memory;

/// The rows, and a warning if there are more than the header says.
pub(super) fn parse(text: &Text) -> Result<(Vec<Row>, Option<String>)> {
    let mut lines = text.lines(SYNTAX);
    let [stated] = header::read(&mut lines, "scl", [("NumRows", MAX_ROWS)])?;
    let (mut rows, mut blocks) = (Vec::new(), 0);
    while let Some(&word) = lines.words().first() {
        if !lines.is(0, "CoreRow") {
            return Err(lines.error(format!("CoreRow is missing before {}", quoted(word))));
        }
        if lines.is(1, "Vertical") {
            return Err(lines.error("the row is vertical; only horizontal rows are supported"));
        }
        parse_block(&mut lines, &mut rows)?;
        blocks += 1;
        lines.advance()?;
    }
    // Some writers count subrows.
    let warning =
        if stated.agrees_with(rows.len()) { None } else { stated.check(&lines, blocks)? };
    if rows.is_empty() {
        return Err(lines.error("the file holds no rows"));
    }
    Ok((rows, warning))
}

/// Appends the subrows of the block that starts on the current line.
fn parse_block(lines: &mut Lines, rows: &mut Vec<Row>) -> Result<()> {
    let start = lines.number();
    let (mut y, mut height, mut spacing, mut width) = (None, None, None, None);
    let (mut origins, mut site_counts) = (Vec::new(), Vec::new());
    loop {
        lines.expect(format_args!("the End of the row on line {start}"))?;
        if lines.is(0, "End") {
            break;
        }
        if lines.is(0, "CoreRow") {
            return Err(lines.error_at(start, "the row has no End"));
        }
        for key in 0..lines.words().len() {
            let is = |keyword| lines.is(key, keyword);
            if is("Coordinate") {
                y = Some(lines.real(key + 1, "Coordinate")?);
            } else if is("Height") {
                height = Some(lines.size(key + 1, "Height")?);
            } else if is("Sitespacing") {
                spacing = Some(lines.size(key + 1, "Sitespacing")?);
            } else if is("Sitewidth") {
                width = Some(lines.size(key + 1, "Sitewidth")?);
            } else if is("SubrowOrigin") {
                memory::push(&mut origins, lines.real(key + 1, "SubrowOrigin")?)?;
            } else if is("NumSites") {
                let count = lines.count(key + 1, "NumSites", MAX_SITES as usize)?;
                memory::push(&mut site_counts, count as u32)?;
            }
        }
    }

    let lacks = |what: &str| lines.error_at(start, format!("the row needs {what}"));
    let positive = |value: Option<f64>| value.filter(|&value| value > 0.0);
    let y = y.ok_or_else(|| lacks("a Coordinate"))?;
    let height = positive(height).ok_or_else(|| lacks("a Height above 0"))?;
    let pitch = positive(spacing).or(positive(width));
    let pitch = pitch.ok_or_else(|| lacks("a Sitespacing or Sitewidth above 0"))?;
    if origins.is_empty() || origins.len() != site_counts.len() {
        return Err(lacks("a SubrowOrigin and a NumSites for each subrow"));
    }
    for (x, site_count) in origins.into_iter().zip(site_counts) {
        let row = Row::new(x, y, height, pitch, site_count);
        if row.end().max(y + height) > MAX_COORDINATE {
            return Err(lacks("to end within 1e15 of the origin"));
        }
        lines.check_room("rows", rows.len(), MAX_ROWS)?;
        memory::push(rows, row)?;
    }
    Ok(())
}
