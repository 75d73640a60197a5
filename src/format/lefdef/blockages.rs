//! The `BLOCKAGES` section.

use std::ops::Range;

use super::Parsed;
use super::clauses::for_each_statement;
use super::outline::Section;
use super::pins::Shape;
use super::polygon::Polygon;
use super::warnings::{Warning, Warnings};
use crate::Result;
use crate::place::{Blockage, BlockageKind};
use crate::runtime::memory;

#[derive(Default)]
pub(super) struct Blockages<'a> {
    pub placement: Vec<Blockage>,
    pub routing: Vec<Shape<'a>>,
}

impl<'a> Blockages<'a> {
    /// Adds to `mentions` the clauses that tie a blockage to a filler.
    pub fn parse(
        parsed: &Parsed<'a>,
        mentions: &mut Vec<(usize, Range<usize>)>,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let mut all = Self::default();
        for_each_statement(parsed.def, parsed.outline.parts(Section::Blockages), |words, _| {
            let layer = match words.word("LAYER or PLACEMENT")? {
                word if word.is("LAYER") => Some(words.name("the layer's name")?),
                word if word.is("PLACEMENT") => None,
                _ => return Err(words.unexpected("LAYER or PLACEMENT")),
            };
            let (mut kind, mut density, mut stops_wires) = (BlockageKind::Hard, 0.0, true);
            let (mut rects, mut clause_start) = (Vec::new(), 0);
            while !words.accept(";") {
                let mut word = words.word("\";\"")?;
                if word.0[0] == b'+' {
                    clause_start = parsed.def.span(word).start;
                    word.0 = &word.0[1..];
                }
                if word.is_any(&["RECT", "POLYGON"]) {
                    let inside = Polygon::parse(words, warnings)?.inside;
                    inside.into_iter().try_for_each(|rect| memory::push(&mut rects, rect))?;
                } else if word.is("SOFT") {
                    kind = BlockageKind::Soft;
                } else if word.is("PARTIAL") {
                    kind = BlockageKind::Partial;
                    density = words.size("the density in percent", 100.0)? / 100.0;
                } else if word.is_any(&["SLOTS", "FILLS"]) {
                    stops_wires = false;
                } else if word.is("-") {
                    return Err(words.error("the statement before this one lacks its \";\""));
                } else if word.is("COMPONENT")
                    && let Some(index) = parsed.components.find(words.name("a component")?)
                {
                    if parsed.is_filler(index) {
                        memory::push(mentions, (index, clause_start..words.at))?;
                    } else if layer.is_none() && parsed.may_move(index) {
                        warnings.add(Warning::TiedBlockage, words.file, words.last);
                    }
                }
            }
            rects.into_iter().try_for_each(|rect| match layer {
                None => memory::push(&mut all.placement, Blockage { kind, rect, density }),
                Some(layer) if stops_wires => memory::push(&mut all.routing, (layer, rect)),
                Some(_) => Ok(()),
            })
        })?;
        Ok(all)
    }
}
