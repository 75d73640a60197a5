//! What follows a node's position in a `.pl` file: its size, its orientation and whether it is fixed.

use crate::Result;
use crate::format::{Lines, parse_real, quoted};
use crate::place::CellKind;
use crate::place::Orientation::{self, E, FE, FN, FS, FW, N, S, W};
use crate::runtime::check::MAX_COORDINATE;

/// Bookshelf's names, and OpenAccess's.
const SPELLINGS: [(&str, Orientation); 16] = [
    ("N", N),
    ("S", S),
    ("FN", FN),
    ("FS", FS),
    ("E", E),
    ("W", W),
    ("FE", FE),
    ("FW", FW),
    ("R0", N),
    ("R180", S),
    ("MY", FN),
    ("MX", FS),
    ("R270", E),
    ("R90", W),
    ("MY90", FE),
    ("MX90", FW),
];

/// Statuses that converters carry over from DEF, and their word for no orientation.
const WITHOUT_EFFECT: [&str; 3] = ["PLACED", "UNPLACED", "UNKNOWN"];

/// One of the names of an orientation.
#[derive(Clone, Copy, Default)]
pub(super) struct Spelling(u8);

impl Spelling {
    pub fn name(self) -> &'static str {
        SPELLINGS[usize::from(self.0)].0
    }

    pub fn orientation(self) -> Orientation {
        SPELLINGS[usize::from(self.0)].1
    }
}

pub(super) struct Marks {
    pub orientation: Option<Spelling>,
    pub kind: CellKind,
    dimensions: Option<[f64; 2]>,
}

impl Marks {
    /// Reads the words after `NAME X Y`.
    pub fn parse(lines: &Lines) -> Result<Self> {
        let mut marks = Self { orientation: None, kind: CellKind::Movable, dimensions: None };
        let mut words = lines.words()[3..].iter().copied();
        while let Some(word) = words.next() {
            let mark = word.trim_start_matches('/');
            let is = |keyword: &str| mark.eq_ignore_ascii_case(keyword);
            if let Some(code) = SPELLINGS.iter().position(|&(name, _)| is(name)) {
                if marks.orientation.replace(Spelling(code as u8)).is_some() {
                    return Err(lines.error(format!("{} is a second orientation", quoted(word))));
                }
            } else if is("FIXED_NI") {
                marks.kind = CellKind::FixedNonBlocking;
            } else if is("FIXED") {
                if marks.kind == CellKind::Movable {
                    marks.kind = CellKind::Fixed;
                }
            } else if mark.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("DIMS")) {
                let malformed = || lines.error("DIMS must be followed by = (WIDTH, HEIGHT)");
                marks.dimensions = Some(dimensions(&mark[4..], &mut words).ok_or_else(malformed)?);
            } else if !WITHOUT_EFFECT.into_iter().any(is) {
                let known =
                    "an orientation (N, S, E, W, FN, FS, FE, FW), /FIXED, /FIXED_NI or DIMS";
                return Err(
                    lines.error(format!("the mark is {}; it must be {known}", quoted(word)))
                );
            }
        }
        Ok(marks)
    }

    /// The size as drawn that `DIMS` gives a node, unless that is the size it has.
    pub fn new_size(&self, drawn: [f64; 2]) -> Option<[f64; 2]> {
        let placed = self.dimensions?;
        let size = self.orientation.unwrap_or_default().orientation().apply(placed).map(f64::abs);
        // `DIMS` is the size as placed, but some writers repeat a turned node's size as drawn.
        (size != drawn && placed != drawn).then_some(size)
    }
}

/// Takes `= (WIDTH, HEIGHT)`, however it is spaced, from `start` and as many words as it needs.
fn dimensions<'a>(start: &'a str, words: &mut impl Iterator<Item = &'a str>) -> Option<[f64; 2]> {
    let (mut sides, mut found) = ([0.0; 2], 0);
    for word in [start].into_iter().chain(words) {
        for number in word.split(['=', '(', ',', ')']).filter(|part| !part.is_empty()) {
            let side = parse_real(number).filter(|side| (0.0..=MAX_COORDINATE).contains(side));
            *sides.get_mut(found)? = side?;
            found += 1;
        }
        if word.ends_with(')') {
            return (found == 2).then_some(sides);
        }
    }
    None
}
