//! The `.nodes` file: `NAME WIDTH HEIGHT [terminal | terminal_NI]`.

use super::SYNTAX;
use super::header::{self, Stated};
use crate::Result;
use crate::format::index::Index;
use crate::format::{Lines, Text, quoted};
use crate::place::{CellKind, Names};
use crate::runtime::check::MAX_ITEMS;
use crate::runtime::memory;

pub(super) struct Nodes<'a> {
    pub names: Names,
    pub index: Index<'a>,
    pub size: [Vec<f64>; 2],
    pub kind: Vec<CellKind>,
    pub warnings: Vec<String>,
    terminals: Stated,
    text: &'a Text,
}

impl<'a> Nodes<'a> {
    pub fn parse(text: &'a Text) -> Result<Self> {
        let mut lines = text.lines(SYNTAX);
        let counts = [("NumNodes", MAX_ITEMS), ("NumTerminals", MAX_ITEMS)];
        let [stated, terminals] = header::read(&mut lines, "nodes", counts)?;
        let room = stated.capacity();
        let mut nodes = Self {
            names: Names::default(),
            index: Index::for_about(room),
            size: [memory::reserved(room)?, memory::reserved(room)?],
            kind: memory::reserved(room)?,
            warnings: Vec::new(),
            terminals,
            text,
        };
        nodes.names.legacy = text.is_legacy();
        while !lines.words().is_empty() {
            nodes.push(&mut lines)?;
            lines.advance()?;
        }
        nodes.warnings.extend(stated.check(&lines, nodes.kind.len())?);
        if nodes.kind.is_empty() {
            return Err(lines.error("the file holds no nodes"));
        }
        Ok(nodes)
    }

    fn push(&mut self, lines: &mut Lines<'a>) -> Result<()> {
        let name = lines.name_with(0, b':')?;
        lines.check_room("nodes", self.kind.len(), MAX_ITEMS)?;
        if self.index.insert(name, self.kind.len() as u32)?.is_some() {
            return Err(lines.error(format!("node {} is listed twice", quoted(name))));
        }
        let kind_at = |word: usize| match word {
            _ if lines.is(word, "terminal") => Some(CellKind::Fixed),
            _ if lines.is(word, "terminal_NI") => Some(CellKind::FixedNonBlocking),
            _ => None,
        };
        let (size, kind) = match kind_at(1) {
            Some(sizeless) => ([0.0; 2], sizeless),
            None => (
                [lines.size(1, "the width")?, lines.size(2, "the height")?],
                (3..lines.words().len()).find_map(kind_at).unwrap_or(CellKind::Movable),
            ),
        };
        // Once is enough to show that the file has a column or a spelling that is not known.
        if self.warnings.is_empty()
            && let Some(word) = (3..lines.words().len()).find(|&word| kind_at(word).is_none())
        {
            let word = quoted(lines.words()[word]);
            let message = format!("{word} is ignored; only terminal and terminal_NI are known");
            self.warnings.push(lines.warning(lines.number(), message));
        }
        self.names.push(name)?;
        memory::push(&mut self.size[0], size[0])?;
        memory::push(&mut self.size[1], size[1])?;
        memory::push(&mut self.kind, kind)
    }

    /// Writers differ on whether `NumTerminals` counts `_NI` nodes, and those that only the `.pl`
    /// file fixes, which `final_kind` includes. Any of these counts will do.
    pub fn check_terminal_count(&self, final_kind: &[CellKind]) -> Result<Option<String>> {
        let counts = |kinds: &[CellKind]| {
            let count = |wanted| kinds.iter().filter(|&&kind| kind == wanted).count();
            [kinds.len() - count(CellKind::Movable), count(CellKind::Fixed)]
        };
        let readings = [counts(&self.kind), counts(final_kind)];
        if readings.as_flattened().iter().any(|&count| self.terminals.agrees_with(count)) {
            return Ok(None);
        }
        self.terminals.check(&self.text.lines(SYNTAX), readings[0][0])
    }
}
