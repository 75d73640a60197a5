//! Writes a DEF: the bytes that were read, with new placements.

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use super::clauses::{Point, Status};
use super::gzip::Gzip;
use super::slots::Line;
use super::source::{PinText, Source};
use crate::error::{ensure, fail};
use crate::format::replace_file;
use crate::place::{Design, Placer};
use crate::runtime::memory;
use crate::{Result, Search};

/// What takes the place of a range of the input.
#[derive(Clone, Copy)]
enum Edit {
    Remove,
    Count(usize),
    /// The place of this cell, a component.
    Component(usize),
    /// The shape and place of this cell, an IO pin.
    Pin(usize),
}

/// Writes the DEF that the placer's design was read from, with the current placement. The output
/// is compressed if its name ends in `.gz`.
///
/// Fillers that were dropped in reading are left out. So are the wires of signal nets, with a
/// warning, unless nothing has changed. Positions are rounded to whole units.
pub fn write(placer: &Placer, path: &Path) -> Result<()> {
    let design = placer.design();
    let Some(source) = Source::of(design) else {
        fail!(State, "only a design that was read from a DEF file can be written as one")
    };
    ensure!(placer.stacked().is_none(), State, "a DEF file cannot hold a 3D placement");
    let writer = Writer { design, source, position: placer.positions() };
    design.context.run(&Search::default(), |job| {
        let mut edits = writer.placements()?;
        let drops_wires = !edits.is_empty() && !source.wires.is_empty();
        for wire in source.wires.iter().filter(|_| drops_wires) {
            memory::push(&mut edits, (wire.clone(), Edit::Remove))?;
        }
        edits.sort_unstable_by_key(|(range, _)| (range.start, range.end));
        replace_file(path, |out| {
            if !path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("gz")) {
                return writer.apply(&edits, out);
            }
            let mut out = Gzip::new(out)?;
            writer.apply(&edits, &mut out).and_then(|()| out.finish())
        })?;
        if drops_wires {
            let (path, nets) = (path.display(), source.wired_nets);
            job.warn(format!("{path}: dropped the wires of {nets} signal nets; route it again"));
        }
        job.info(format!("written in {:.3} seconds", job.seconds()));
        Ok(())
    })
}

struct Writer<'a> {
    design: &'a Design,
    source: &'a Source,
    position: [&'a [f64]; 2],
}

impl Writer<'_> {
    fn at(&self, cell: usize) -> Point {
        self.position.map(|axis| axis[cell])
    }

    /// The edits for the cells that moved and the fillers that went.
    fn placements(&self) -> Result<Vec<(Range<usize>, Edit)>> {
        let (design, source) = (self.design, self.source);
        let mut edits = memory::reserved(design.cell_count() + source.fillers.len())?;
        let mut add = |range: &Range<usize>, edit| memory::push(&mut edits, (range.clone(), edit));
        for (cell, text) in source.components.iter().enumerate() {
            ensure!(
                design.cell_master(cell) == Some(text.master as usize),
                State,
                "{} has another master than in the DEF file, of which only placements are written",
                design.cell_name(cell)
            );
            let now = (self.at(cell), design.orientation(cell));
            let has_stayed =
                text.place.is_placed() && now == (text.place.at, text.place.orientation);
            if design.is_placed(cell) && !has_stayed {
                add(&text.clause, Edit::Component(cell))?;
            }
        }
        for (cell, text) in (source.components.len()..).zip(&source.pins) {
            match text {
                PinText::Placed(centre) => ensure!(
                    self.at(cell) == *centre,
                    State,
                    "the pin {} has moved, but a pin that the DEF file places must stay",
                    design.cell_name(cell)
                ),
                PinText::Unplaced { geometry, end } if design.is_placed(cell) => {
                    geometry.iter().try_for_each(|clause| add(clause, Edit::Remove))?;
                    add(&(*end..*end), Edit::Pin(cell))?;
                }
                PinText::Unplaced { .. } => {}
            }
        }
        source.fillers.iter().try_for_each(|text| add(text, Edit::Remove))?;
        source.counts.iter().try_for_each(|(span, count)| add(span, Edit::Count(*count)))?;
        Ok(edits)
    }

    fn apply(&self, edits: &[(Range<usize>, Edit)], out: &mut impl Write) -> io::Result<()> {
        let (bytes, mut done) = (&self.source.bytes, 0);
        for (range, edit) in edits {
            let kept = &bytes[done..range.start];
            out.write_all(if matches!(edit, Edit::Remove) {
                without_last_space(kept)
            } else {
                kept
            })?;
            match *edit {
                Edit::Remove => {}
                Edit::Count(count) => write!(out, "{count}")?,
                Edit::Component(cell) => {
                    out.write_all(if range.is_empty() { b" " } else { b"" })?;
                    self.place(cell, self.source.components[cell].place.status, out)?;
                }
                Edit::Pin(cell) => self.pin(cell, out)?,
            }
            done = range.end;
        }
        out.write_all(&bytes[done..])
    }

    fn place(&self, cell: usize, status: Status, out: &mut impl Write) -> io::Result<()> {
        let keyword = if status == Status::Unplaced { Status::Placed } else { status }.keyword();
        let [x, y] = self.at(cell).map(|at| at.round() as i64);
        write!(out, "+ {keyword} ( {x} {y} ) {}", self.design.orientation(cell).name())
    }

    /// A pin takes the layer and shape of the line of slots that it is on, or is nearest to.
    fn pin(&self, cell: usize, out: &mut impl Write) -> io::Result<()> {
        let distance = |line: &&Line| (self.at(cell)[line.axis] - line.at).abs();
        let nearest =
            self.source.slot_lines.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        if let Some((layer, [dx, dy])) = nearest.and_then(|line| Some((line.layer?, line.half))) {
            let name = &self.source.layers[layer].name;
            write!(out, " + LAYER {name} ( -{dx} -{dy} ) ( {dx} {dy} )")?;
        }
        out.write_all(b" ")?;
        self.place(cell, Status::Placed, out)
    }
}

/// The text before something that is removed, less the space that led up to it. The line end
/// after a comment stays, or the comment would swallow what follows.
fn without_last_space(text: &[u8]) -> &[u8] {
    let trimmed = text.trim_ascii_end();
    let last_line = trimmed.rsplit(|byte| b"\r\n".contains(byte)).next().unwrap_or_default();
    if last_line.contains(&b'#') { text } else { trimmed }
}
