//! A first, quick pass over a DEF file, which finds its statements and cuts its sections into
//! parts that can be read at once.

use std::ops::Range;

use super::file::{File, Word};
use super::warnings::{Warning, Warnings};
use super::words::Words;
use crate::Result;
use crate::error::ensure;
use crate::runtime::check::MAX_ITEMS;
use crate::runtime::memory;

const PART_BYTES: usize = 1 << 18;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Components,
    Pins,
    Nets,
    SpecialNets,
    Regions,
    Groups,
    Blockages,
    PinProperties,
}

/// Those of [`Section`] in its order, and then those that are skipped.
const SECTIONS: [&str; 21] = [
    "COMPONENTS",
    "PINS",
    "NETS",
    "SPECIALNETS",
    "REGIONS",
    "GROUPS",
    "BLOCKAGES",
    "PINPROPERTIES",
    "VIAS",
    "STYLES",
    "NONDEFAULTRULES",
    "SLOTS",
    "FILLS",
    "SCANCHAINS",
    "IOTIMINGS",
    "CONSTRAINTS",
    "ASSERTIONS",
    "TIMINGDISABLES",
    "PARTITIONS",
    "FLOORPLANCONSTRAINTS",
    "DEFAULTCAP",
];

/// The statements that a DEF may begin with.
const HEADER: [&str; 5] = ["VERSION", "NAMESCASESENSITIVE", "DIVIDERCHAR", "BUSBITCHARS", "DESIGN"];
const SKIPPED: [&str; 8] = [
    "TECHNOLOGY",
    "GCELLGRID",
    "COMPONENTMASKSHIFT",
    "ARRAY",
    "FLOORPLAN",
    "SITE",
    "CANPLACE",
    "CANNOTOCCUPY",
];

/// The number after a section's keyword, which the writer corrects if it drops statements.
#[derive(Clone)]
pub(super) struct Count {
    pub span: Range<usize>,
    /// Where the section ends.
    pub end: usize,
    pub statements: usize,
}

/// Single statements are kept as a cursor just after their keyword.
#[derive(Default)]
pub(super) struct Outline<'a> {
    pub units_per_micron: Option<f64>,
    pub die_area: Option<Words<'a>>,
    pub rows: Vec<Words<'a>>,
    pub tracks: Vec<Words<'a>>,
    pub counts: Vec<Count>,
    parts: [Vec<Range<usize>>; SECTIONS.len()],
    statements: usize,
}

/// True if a text begins as a DEF or a LEF does.
pub(crate) fn is_lef_or_def(text: &str) -> bool {
    let mut lines = text.split(['\n', '\r']).map(str::trim_start);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or("");
    let keyword = first.split_whitespace().next().unwrap_or("");
    Word(keyword.as_bytes()).is_any(&HEADER) && first.contains(';')
}

impl<'a> Outline<'a> {
    pub fn of(file: &'a File, warnings: &mut Warnings) -> Result<Self> {
        let (mut outline, mut words) = (Self::default(), file.words());
        let is_def = file.words().any(|word| word.is_any(&["DESIGN", "COMPONENTS"]));
        ensure!(is_def, Format, "{}: it has no DESIGN statement, so it is no DEF file", file.name);
        loop {
            let keyword = words.word("END DESIGN")?;
            if let Some(index) = SECTIONS.iter().position(|name| keyword.is(name)) {
                outline.section(&mut words, index, warnings)?;
            } else if keyword.is("END") {
                let closed = words.word("END DESIGN")?;
                if closed.is("DESIGN") {
                    return Ok(outline);
                } else if closed.is_any(&SECTIONS) {
                    return Err(words.error(format!("END {closed} closes no section")));
                }
            } else {
                outline.statement(&mut words, keyword, warnings)?;
            }
        }
    }

    pub fn parts(&self, section: Section) -> &[Range<usize>] {
        &self.parts[section as usize]
    }

    fn statement(
        &mut self,
        words: &mut Words<'a>,
        keyword: Word<'a>,
        warnings: &mut Warnings,
    ) -> Result<()> {
        match keyword {
            _ if keyword.is("ROW") => memory::push(&mut self.rows, *words)?,
            _ if keyword.is("TRACKS") => memory::push(&mut self.tracks, *words)?,
            _ if keyword.is("DIEAREA") => self.die_area = Some(*words),
            _ if keyword.is("UNITS") => {
                words.expect("DISTANCE")?;
                words.expect("MICRONS")?;
                self.units_per_micron = Some(words.units_per_micron()?);
                return words.expect(";");
            }
            _ if keyword.is("PROPERTYDEFINITIONS") => return words.skip_block(keyword),
            _ if keyword.is("BEGINEXT") => return words.skip_past("ENDEXT"),
            _ if keyword.is("&ALIAS") => return words.skip_past("&ENDALIAS"),
            _ if keyword.is("HISTORY") => return words.skip_text(),
            _ if keyword.is(";") => return Ok(()),
            _ if keyword.is_any(&HEADER) || keyword.is_any(&SKIPPED) => {}
            _ => warnings.add(Warning::UnknownStatement, words.file, keyword),
        }
        words.skip_statement()
    }

    fn section(
        &mut self,
        words: &mut Words<'a>,
        index: usize,
        warnings: &mut Warnings,
    ) -> Result<()> {
        let (name, file) = (SECTIONS[index], words.file);
        let mut ahead = *words;
        let declared = ahead.size("", f64::MAX).ok().map(|count| (count, ahead.last));
        if declared.is_some() {
            *words = ahead;
        }
        let (mut start, mut statements) = (words.at, 0);
        let end = loop {
            let before = words.at;
            let first = words.word(format_args!("END {name}"))?;
            if first.is("END") {
                break before;
            } else if first.is(";") {
                continue;
            } else if first.0[0] != b'-' && index <= Section::PinProperties as usize {
                return Err(words.unexpected(format_args!("\"-\" or END {name}")));
            }
            words.skip_statement()?;
            statements += 1;
            if words.at - start >= PART_BYTES {
                memory::push(&mut self.parts[index], start..words.at)?;
                start = words.at;
            }
        };
        words.expect(name)?;
        memory::push(&mut self.parts[index], start..end)?;
        self.statements += statements;
        let limit = MAX_ITEMS;
        ensure!(self.statements <= limit, Limit, "{}: the limit is {limit} statements", file.name);
        let Some((count, word)) = declared else { return Ok(()) };
        if count != statements as f64 && warnings.messages.len() < SECTIONS.len() {
            let message = format!("{name} gives a count of {word}, but {statements} follow");
            warnings.messages.push(file.message(word, message));
        }
        memory::push(&mut self.counts, Count { span: file.span(word), end, statements })
    }
}
