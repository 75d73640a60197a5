//! The `NETS` section. Supply nets are left out, as they do not count towards wirelength.

use std::ops::Range;

use super::Parsed;
use super::clauses::{Clause, for_each_statement};
use super::components::matches;
use super::file::Word;
use super::macros::supply_of;
use super::outline::Section;
use super::words::Words;
use crate::Result;
use crate::place::Rail;
use crate::runtime::{Job, memory, par};

/// The nets of one part of the section.
#[derive(Default)]
pub(super) struct Piece<'a> {
    /// Each net's name, weight, and where its pins end.
    pub nets: Vec<(Word<'a>, f64, usize)>,
    /// Each pin's owner, and which of the library's pins it is. The owners are the components
    /// and then the IO pins.
    pub pins: Vec<(u32, u32)>,
    /// The wiring that a new placement makes wrong, and the number of nets that have some.
    pub wires: Vec<Range<usize>>,
    pub wired_nets: usize,
    /// Where supply nets name a filler, with its index.
    pub mentions: Vec<(usize, Range<usize>)>,
}

/// `( owner pin )`, and where it stands in the file.
pub(super) struct Connection<'a> {
    pub owner: Word<'a>,
    pin: Word<'a>,
    pub span: Range<usize>,
}

/// Reads the connections that follow a net's name.
pub(super) fn read_connections<'a>(
    words: &mut Words<'a>,
    connections: &mut Vec<Connection<'a>>,
) -> Result<()> {
    connections.clear();
    while words.accept("(") {
        let start = words.at - 1;
        let (owner, pin) = (words.name("a component")?, words.name("a pin")?);
        if words.word("\")\"")?.is("+") {
            words.expect("SYNTHESIZED")?;
            words.expect(")")?;
        } else if !words.last.is(")") {
            return Err(words.unexpected("\")\""));
        }
        memory::push(connections, Connection { owner, pin, span: start..words.at })?;
    }
    Ok(())
}

pub(super) fn parse<'a>(parsed: &Parsed<'a>, job: &Job) -> Result<Vec<Piece<'a>>> {
    let parts = parsed.outline.parts(Section::Nets);
    let pieces = par::map(parts.len(), |part| {
        job.fail_if_stopped()?;
        let mut reader =
            Reader { parsed, job, piece: Piece::default(), connections: vec![], wires: vec![] };
        for_each_statement(parsed.def, &parts[part..=part], |words, _| reader.statement(words))?;
        Ok(reader.piece)
    });
    pieces.into_iter().collect()
}

struct Reader<'r, 'a> {
    parsed: &'r Parsed<'a>,
    job: &'r Job,
    piece: Piece<'a>,
    connections: Vec<Connection<'a>>,
    /// The wiring of the current net, and whether each part is `FIXED` or `COVER`.
    wires: Vec<(Range<usize>, bool)>,
}

const WIRING: [&str; 4] = ["ROUTED", "NOSHIELD", "FIXED", "COVER"];

impl<'a> Reader<'_, 'a> {
    fn statement(&mut self, words: &mut Words<'a>) -> Result<()> {
        let name = words.name("the net's name")?;
        read_connections(words, &mut self.connections)?;
        let (mut weight, mut is_supply, mut in_wiring) = (1.0, false, false);
        self.wires.clear();
        while let Some(clause) = words.clause()? {
            if clause.keyword.is("USE") {
                is_supply = supply_of(words.name("a use")?) != Rail::Any;
            } else if clause.keyword.is("WEIGHT") {
                weight = words.size("the weight", 1e15)?;
            }
            in_wiring = self.rest_of_clause(words, clause, in_wiring)?;
        }
        if is_supply {
            return self.parsed.note_fillers(&self.connections, &mut self.piece.mentions);
        }
        let first = self.piece.pins.len();
        for index in 0..self.connections.len() {
            self.connect(name, self.connections[index].owner, self.connections[index].pin)?;
        }
        self.note_wires(first)?;
        memory::push(&mut self.piece.nets, (name, weight, self.piece.pins.len()))
    }

    /// Reads to the end of a clause, and notes its wiring. Returns whether it ended in wiring.
    fn rest_of_clause(
        &mut self,
        words: &mut Words<'a>,
        Clause { mut keyword, mut start }: Clause<'a>,
        in_wiring: bool,
    ) -> Result<bool> {
        if keyword.is("SUBNET") {
            // A subnet's wiring has no `+` before it.
            words.name("the subnet's name")?;
            read_connections(words, &mut Vec::new())?;
            while !keyword.is_any(&WIRING)
                && let Some(word) = words.argument()?
            {
                (keyword, start) = (word, words.file.span(word).start);
            }
        }
        words.skip_clause()?;
        let goes_on = in_wiring && keyword.is_any(&["RECT", "VIRTUAL", "MASK", "STYLE", "SHAPE"]);
        match self.wires.last_mut() {
            Some((wire, _)) if goes_on => wire.end = words.at,
            _ if keyword.is_any(&WIRING) => {
                memory::push(&mut self.wires, (start..words.at, keyword.is_any(&WIRING[2..])))?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Fixed wiring stays if none of its net's pins, which begin at `first`, can move.
    fn note_wires(&mut self, first: usize) -> Result<()> {
        if self.wires.is_empty() {
            return Ok(());
        }
        let pins = &self.piece.pins[first..];
        let may_move = pins.iter().any(|&(owner, _)| self.parsed.may_move(owner as usize));
        self.wires.retain(|&(_, is_fixed)| may_move || !is_fixed);
        self.piece.wired_nets += usize::from(!self.wires.is_empty());
        self.wires.drain(..).try_for_each(|(wire, _)| memory::push(&mut self.piece.wires, wire))
    }

    #[inline]
    fn connect(&mut self, net: Word<'a>, owner: Word<'a>, pin: Word<'a>) -> Result<()> {
        let Parsed { def, library, components, pins, .. } = self.parsed;
        let found = if owner.is("PIN")
            && let Some(index) = pins.find(pin)
        {
            (components.list.len() + index, library.io_master(pins.list[index].direction).1)
        } else if let Some((index, master)) = components.find_with_master(owner) {
            let exact = library.pin(master, pin);
            let Some(own) = exact.or_else(|| library.pin_spelled_otherwise(master, pin)) else {
                let master = library.macros[master as usize].name;
                return Err(
                    def.error(pin, format!("the master {master} of {owner} has no pin {pin}"))
                );
            };
            (index, own)
        } else if owner.0.contains(&b'*') {
            return self.connect_all(owner, pin);
        } else if owner.is("VPIN") {
            return Ok(());
        } else if owner.is("PIN") {
            return Err(def.error(pin, format!("the net {net} joins {pin}, which PINS lacks")));
        } else {
            return Err(
                def.error(owner, format!("the net {net} joins {owner}, which COMPONENTS lacks"))
            );
        };
        memory::push(&mut self.piece.pins, (found.0 as u32, found.1))
    }

    /// Joins that pin of every component that fits `pattern`, unless it is a supply pin.
    #[cold]
    fn connect_all(&mut self, pattern: Word<'a>, pin: Word<'a>) -> Result<()> {
        self.job.fail_if_stopped()?;
        let Parsed { library, components, .. } = self.parsed;
        for (index, component) in components.list.iter().enumerate() {
            if let Some(own) = library.pin(component.master, pin)
                && !library.is_supply_pin(component.master, own)
                && matches(pattern, component.name)
            {
                memory::push(&mut self.piece.pins, (index as u32, own))?;
            }
        }
        Ok(())
    }
}
