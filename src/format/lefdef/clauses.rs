//! The parts that DEF's statements share: `- name ... + CLAUSE ... ;`, points and placements.

use std::ops::Range;

use super::file::{File, Word};
use super::words::Words;
use crate::Result;
use crate::place::{Orientation, Rect};
use crate::runtime::memory;

/// The largest length in a DEF. A sum of a few is still within the design's limit.
pub(super) const MAX_UNITS: f64 = 1e14;

pub(super) type Point = [f64; 2];

/// The keyword that gives a component or a pin its place.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Status {
    #[default]
    Unplaced,
    Placed,
    Fixed,
    Cover,
}

impl Status {
    pub fn of(keyword: Word<'_>) -> Option<Self> {
        let all = [Self::Placed, Self::Fixed, Self::Unplaced, Self::Cover];
        all.into_iter().find(|status| keyword.is(status.keyword()))
    }

    pub fn keyword(self) -> &'static str {
        ["UNPLACED", "PLACED", "FIXED", "COVER"][self as usize]
    }
}

/// Where a component or a pin is.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub status: Status,
    pub at: Point,
    pub orientation: Orientation,
}

impl Place {
    pub fn is_placed(&self) -> bool {
        self.status != Status::Unplaced
    }
}

/// A clause's keyword, and where its `+` is in the file.
#[derive(Clone, Copy)]
pub(super) struct Clause<'a> {
    pub keyword: Word<'a>,
    pub start: usize,
}

/// Calls `read` after the `-` of each statement in `parts`, with where that is. It must read
/// to the `;`.
pub(super) fn for_each_statement<'a>(
    file: &'a File,
    parts: &[Range<usize>],
    mut read: impl FnMut(&mut Words<'a>, usize) -> Result<()>,
) -> Result<()> {
    for part in parts {
        let mut words = Words::new(file, part.clone());
        while let Some(first) = words.next() {
            if !first.is(";") {
                let start = file.span(first).start;
                words.at = start + 1;
                read(&mut words, start)?;
            }
        }
    }
    Ok(())
}

/// The least rectangle that holds the points.
pub(super) fn bounds(points: &[Point]) -> Option<Rect> {
    points.iter().map(|&at| Rect { lo: at, hi: at }).reduce(|a, b| a.joined(&b))
}

#[inline]
fn begins_clause(word: Word<'_>) -> bool {
    word.0[0] == b'+' && word.0.get(1).is_none_or(u8::is_ascii_alphabetic)
}

impl<'a> Words<'a> {
    /// The next clause, or `None` after the statement's `;`.
    #[inline]
    pub fn clause(&mut self) -> Result<Option<Clause<'a>>> {
        let word = self.word("\";\"")?;
        if word.is(";") {
            return Ok(None);
        }
        if !begins_clause(word) {
            return Err(self.unexpected("\"+\" or \";\""));
        }
        let start = self.file.span(word).start;
        self.at = start + 1;
        Ok(Some(Clause { keyword: self.name("a keyword")?, start }))
    }

    /// The next word of this clause, if it has one more.
    #[inline]
    pub fn argument(&mut self) -> Result<Option<Word<'a>>> {
        let mut ahead = *self;
        let word = ahead.word("\";\"")?;
        if word.is(";") || begins_clause(word) {
            return Ok(None);
        }
        if word.is("-") {
            return Err(self.error("the statement lacks its \";\""));
        }
        *self = ahead;
        Ok(Some(word))
    }

    /// Moves to the end of this clause.
    #[inline]
    pub fn skip_clause(&mut self) -> Result<()> {
        while self.argument()?.is_some() {}
        Ok(())
    }

    #[inline]
    pub fn coordinate(&mut self, what: &str) -> Result<f64> {
        self.number(what, MAX_UNITS)
    }

    /// The rest of a point after its `(`, in which `*` repeats a coordinate of the one `before`.
    pub fn point_after(&mut self, before: Option<Point>) -> Result<Point> {
        let mut coordinate = |axis: usize| match before {
            Some(before) if self.accept("*") => Ok(before[axis]),
            _ => self.coordinate(["x", "y"][axis]),
        };
        let point = [coordinate(0)?, coordinate(1)?];
        // A wire's point may also give its extension.
        if !self.accept(")") {
            self.coordinate("the word before \")\"")?;
            self.expect(")")?;
        }
        Ok(point)
    }

    /// The points that come next, of which there must be `least`.
    pub fn points(&mut self, least: usize) -> Result<Vec<Point>> {
        let mut points = Vec::new();
        while self.accept("(") {
            let point = self.point_after(points.last().copied())?;
            memory::push(&mut points, point)?;
        }
        if points.len() < least {
            self.word("a point")?;
            return Err(self.unexpected("a point, as in ( 10 20 )"));
        }
        Ok(points)
    }

    /// One or more rectangles, each by two opposite corners.
    pub fn rects(&mut self) -> Result<Vec<Rect>> {
        let points = self.points(2)?;
        if points.len() % 2 == 1 {
            return Err(self.error("a rectangle lacks its second corner"));
        }
        memory::collected(points.chunks(2).map(|corners| bounds(corners).unwrap_or_default()))
    }

    pub fn orientation(&mut self) -> Result<Orientation> {
        let word = self.word("an orientation")?;
        let known = Orientation::ALL.into_iter().find(|each| word.is(each.name()));
        known.ok_or_else(|| self.unexpected("one of N, S, E, W, FN, FS, FE and FW"))
    }

    /// The rest of a clause that began with `status`.
    pub fn place(&mut self, status: Status) -> Result<Place> {
        if status == Status::Unplaced {
            return self.skip_clause().map(|()| Place::default());
        }
        self.expect("(")?;
        let at = [self.coordinate("x")?, self.coordinate("y")?];
        self.expect(")")?;
        Ok(Place { status, at, orientation: self.orientation()? })
    }
}
