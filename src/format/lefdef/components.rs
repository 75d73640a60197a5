//! The `COMPONENTS` section.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::clauses::{MAX_UNITS, Place, Status, for_each_statement};
use super::file::{File, Word};
use super::words::Words;
use crate::Result;
use crate::runtime::{Job, memory, par};

pub(super) struct Component<'a> {
    pub name: Word<'a>,
    pub master: u32,
    pub place: Place,
    /// The clause that gives its place, or else the empty range where one would go.
    pub clause: Range<usize>,
    pub statement: Range<usize>,
}

/// A clause that few components have.
pub(super) enum Extra<'a> {
    /// Left, bottom, right and top.
    Halo([f64; 4]),
    SoftHalo([f64; 4]),
    /// A cursor just after the keyword.
    Region(Words<'a>),
    Weight,
}

#[derive(Default)]
pub(super) struct Components<'a> {
    pub list: Vec<Component<'a>>,
    /// With the index of their component, in its order.
    pub extras: Vec<(usize, Extra<'a>)>,
    /// Each name's index and master. Nets look up both, and one cache miss costs less than two.
    index: FxHashMap<Word<'a>, (u32, u32)>,
}

impl<'a> Components<'a> {
    /// `master_of` turns the names of a component and of its master into the master's number.
    pub fn parse(
        file: &'a File,
        parts: &[Range<usize>],
        master_of: impl Fn(Word<'a>, Word<'a>) -> Result<u32> + Sync,
        job: &Job,
    ) -> Result<Self> {
        let pieces = par::map(parts.len(), |part| -> Result<Self> {
            job.fail_if_stopped()?;
            let mut piece = Self::default();
            let read = |words: &mut Words<'a>, start| piece.statement(words, start, &master_of);
            for_each_statement(file, &parts[part..=part], read).map(|()| piece)
        });
        let count = pieces.iter().flatten().map(|piece| piece.list.len()).sum();
        let mut all = Self { list: memory::reserved(count)?, ..Self::default() };
        memory::reserve_entries(&mut all.index, count)?;
        for piece in pieces {
            let piece = piece?;
            job.fail_if_stopped()?;
            for (index, extra) in piece.extras {
                memory::push(&mut all.extras, (all.list.len() + index, extra))?;
            }
            for component in piece.list {
                let entry = (all.list.len() as u32, component.master);
                if let Some((first, _)) = all.index.insert(component.name, entry) {
                    let first = all.list[first as usize].name;
                    return Err(file.repeated("the component", component.name, first));
                }
                all.list.push(component);
            }
        }
        Ok(all)
    }

    #[inline]
    pub fn find(&self, name: Word<'a>) -> Option<usize> {
        self.find_with_master(name).map(|(index, _)| index)
    }

    #[inline]
    pub fn find_with_master(&self, name: Word<'a>) -> Option<(usize, u32)> {
        self.index.get(&name).map(|&(index, master)| (index as usize, master))
    }

    fn statement(
        &mut self,
        words: &mut Words<'a>,
        start: usize,
        master_of: impl Fn(Word<'a>, Word<'a>) -> Result<u32>,
    ) -> Result<()> {
        let name = words.name("the component's name")?;
        let master = master_of(name, words.name("the component's master")?)?;
        // Old files list the component's nets here, and NETS lists them again.
        words.skip_clause()?;
        let (mut place, mut placing, mut end) = (Place::default(), None, words.at);
        while let Some(clause) = words.clause()? {
            if let Some(status) = Status::of(clause.keyword) {
                place = words.place(status)?;
                placing = Some(clause.start..words.at);
            } else if let Some(extra) = extra(words, clause.keyword)? {
                memory::push(&mut self.extras, (self.list.len(), extra))?;
            }
            end = words.at;
        }
        let (clause, statement) = (placing.unwrap_or(end..end), start..words.at);
        memory::push(&mut self.list, Component { name, master, place, clause, statement })
    }
}

/// Reads the rest of a clause.
fn extra<'a>(words: &mut Words<'a>, keyword: Word<'a>) -> Result<Option<Extra<'a>>> {
    if keyword.is("HALO") {
        let kind = if words.accept("SOFT") { Extra::SoftHalo } else { Extra::Halo };
        let mut sides = [0.0; 4];
        for side in &mut sides {
            *side = words.size("a side of the halo", MAX_UNITS)?;
        }
        return Ok(Some(kind(sides)));
    }
    let extra = match keyword {
        _ if keyword.is("REGION") => Some(Extra::Region(*words)),
        _ if keyword.is("WEIGHT") && { *words }.size("", f64::MAX) != Ok(0.0) => {
            Some(Extra::Weight)
        }
        _ => None,
    };
    words.skip_clause().map(|()| extra)
}

/// True if `name` fits `pattern`, in which `*` stands for any text.
pub(super) fn matches(pattern: Word<'_>, name: Word<'_>) -> bool {
    let mut pieces = pattern.0.split(|&byte| byte == b'*');
    let Some(rest) = name.0.strip_prefix(pieces.next().unwrap_or_default()) else { return false };
    let Some(last) = pieces.next_back() else { return rest.is_empty() };
    let after =
        |rest: &'_ [u8], piece: &[u8]| Some(memchr::memmem::find(rest, piece)? + piece.len());
    let rest = rest.strip_suffix(last);
    rest.and_then(|rest| pieces.try_fold(rest, |rest, piece| Some(&rest[after(rest, piece)?..])))
        .is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_stands_for_any_text() {
        let fits = |pattern: &str| matches(Word(pattern.as_bytes()), Word(b"core/alu/u1"));
        assert!(
            ["*", "core/*", "*/u1", "c*/*/*1", "core/alu/u1", "core/alu/u1*"].map(fits)
                == [true; 6]
        );
        assert!(["core", "alu*", "*u", "core/alu*alu/u1", "*u1*alu*"].map(fits) == [false; 5]);
    }
}
