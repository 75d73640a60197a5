//! The `SPECIALNETS` section, which matters only for the wires that IO pins must keep clear of and
//! for the fillers that it names.

use std::ops::Range;

use super::Parsed;
use super::clauses::{MAX_UNITS, Point, for_each_statement};
use super::file::Word;
use super::nets::read_connections;
use super::outline::Section;
use super::pins::Shape;
use super::words::Words;
use crate::Result;
use crate::place::Rect;
use crate::runtime::memory;

/// Adds to `mentions` the connections to fillers.
pub(super) fn note_fillers(
    parsed: &Parsed<'_>,
    mentions: &mut Vec<(usize, Range<usize>)>,
) -> Result<()> {
    let mut connections = Vec::new();
    for_each_statement(parsed.def, parsed.outline.parts(Section::SpecialNets), |words, _| {
        words.name("the net's name")?;
        read_connections(words, &mut connections)?;
        parsed.note_fillers(&connections, mentions)?;
        words.skip_statement()
    })
}

/// The wire or area that the next point belongs to.
struct Stroke<'a> {
    layer: Word<'a>,
    /// `None` for a rectangle or a polygon.
    width: Option<f64>,
    /// The last point, and the box around all points so far.
    drawn: Option<(Point, Rect)>,
}

/// Calls `visit` with rectangles that cover the special nets' wires.
pub(super) fn for_each_wire<'a>(
    parsed: &Parsed<'a>,
    mut visit: impl FnMut(Shape<'a>) -> Result<()>,
) -> Result<()> {
    for_each_statement(parsed.def, parsed.outline.parts(Section::SpecialNets), |words, _| {
        let mut stroke = None;
        words.name("the net's name")?;
        while !words.accept(";") {
            let word = words.word("\";\"")?;
            if word.is("NEW") {
                stroke = wire(words)?;
            } else if word.is("+") {
                stroke = clause(words, stroke)?;
            } else if let (true, Some(Stroke { layer, width, drawn })) = (word.is("("), &mut stroke)
            {
                let at = words.point_after(drawn.map(|(last, _)| last))?;
                let (last, all) = drawn.unwrap_or((at, Rect::at(at, [0.0; 2])));
                let from = if width.is_some() { Rect::at(last, [0.0; 2]) } else { all };
                let rect = from.joined(&Rect::at(at, [0.0; 2]));
                *drawn = Some((at, rect));
                visit((*layer, rect.grown([width.unwrap_or(0.0) / 2.0; 4])))?;
            }
        }
        Ok(())
    })
}

fn clause<'a>(words: &mut Words<'a>, stroke: Option<Stroke<'a>>) -> Result<Option<Stroke<'a>>> {
    let keyword = words.name("a keyword")?;
    if keyword.is("SHIELD") {
        words.name("a net")?;
    }
    match keyword {
        _ if keyword.is_any(&["ROUTED", "FIXED", "COVER", "SHIELD"]) => wire(words),
        _ if keyword.is_any(&["SHAPE", "STYLE", "MASK"]) => Ok(stroke),
        _ if keyword.is_any(&["RECT", "POLYGON"]) => {
            Ok(Some(Stroke { layer: words.name("a layer")?, width: None, drawn: None }))
        }
        _ => Ok(None),
    }
}

/// A layer and a width, unless a clause with an area follows.
fn wire<'a>(words: &mut Words<'a>) -> Result<Option<Stroke<'a>>> {
    let Some(layer) = words.argument()? else { return Ok(None) };
    let width = Some(words.size("the wire's width", MAX_UNITS)?);
    Ok(Some(Stroke { layer, width, drawn: None }))
}

/// The statements of `PINPROPERTIES` that are about fillers.
pub(super) fn filler_properties(parsed: &Parsed<'_>) -> Result<Vec<(usize, Range<usize>)>> {
    let mut found = Vec::new();
    for_each_statement(
        parsed.def,
        parsed.outline.parts(Section::PinProperties),
        |words, start| {
            let owner = parsed.components.find(words.name("a component")?);
            words.skip_statement()?;
            let filler = owner.filter(|&index| parsed.is_filler(index));
            filler.map_or(Ok(()), |index| memory::push(&mut found, (index, start..words.at)))
        },
    )?;
    Ok(found)
}
