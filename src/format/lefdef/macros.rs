//! A LEF `MACRO`: a master with its pins. Lengths here are in microns.

use super::clauses::{Point, bounds};
use super::file::{File, Word};
use super::lef::MAX_MICRONS;
use super::words::Words;
use crate::Result;
use crate::place::{Direction, Rail, Rect, Symmetry};
use crate::runtime::memory;

/// Far below any unit, and far above the rounding of a sum of two lengths.
const TOLERANCE: f64 = 1e-8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Class {
    Core,
    /// A well tap or an end cap, which has its place for a reason though nothing is wired to it.
    Tap,
    Block,
    Pad,
    /// A bump or a logo, which lies above the cells.
    Cover,
}

pub(super) struct Macro<'a> {
    pub file: &'a File,
    pub name: Word<'a>,
    pub class: Class,
    pub size: Option<[f64; 2]>,
    /// Added to a shape's coordinates, it makes them count from the lower-left corner.
    origin: Point,
    pub symmetry: Symmetry,
    pub site: Option<Word<'a>>,
    pub has_site_pattern: bool,
    pub has_edge_type: bool,
    pub pins: Vec<Pin<'a>>,
}

pub(super) struct Pin<'a> {
    pub name: Word<'a>,
    pub direction: Direction,
    /// `Any` for a signal pin.
    pub supply: Rail,
    /// The sum of the centres of its rectangles and polygons, and their number.
    centres: (Point, f64),
    /// The bottom and top of each shape of a supply pin.
    heights: Vec<[f64; 2]>,
}

impl<'a> Macro<'a> {
    /// Reads from the name to the `END`.
    pub fn parse(words: &mut Words<'a>) -> Result<Self> {
        let name = words.name("the macro's name")?;
        let mut made = Self {
            file: words.file,
            name,
            class: Class::Core,
            size: None,
            origin: [0.0; 2],
            symmetry: Symmetry::default(),
            site: None,
            has_site_pattern: false,
            has_edge_type: false,
            pins: Vec::new(),
        };
        let mut values = Vec::new();
        while let Some(keyword) = words.statement_of(name)? {
            if keyword.is("PIN") {
                memory::push(&mut made.pins, Pin::parse(words, &mut values)?)?;
            } else if keyword.is_any(&["OBS", "DENSITY"]) {
                while shape_keyword(words)?.is_some() {
                    words.skip_statement()?;
                }
            } else if keyword.is("TIMING") {
                words.skip_block(keyword)?;
            } else if keyword.is("SIZE") {
                made.size = Some(words.width_by_height()?);
            } else if keyword.is("ORIGIN") {
                read_points(words, &mut values)?;
                made.origin = values[0];
                words.expect(";")?;
            } else {
                made.statement(words, keyword)?;
            }
        }
        Ok(made)
    }

    fn statement(&mut self, words: &mut Words<'a>, keyword: Word<'a>) -> Result<()> {
        if keyword.is("CLASS") {
            self.class = class(words)?;
        } else if keyword.is("SITE") {
            self.site.get_or_insert(words.name("the site's name")?);
            self.has_site_pattern |= !{ *words }.accept(";");
        } else if keyword.is("PROPERTY") {
            let mut statement = { *words }.take_while(|word| !word.is(";"));
            self.has_edge_type |= statement.any(|word| word.is("LEF58_EDGETYPE"));
        } else if keyword.is("SYMMETRY") {
            while !words.accept(";") {
                match words.word("\";\"")? {
                    word if word.is("X") => self.symmetry.x = true,
                    word if word.is("Y") => self.symmetry.y = true,
                    word if word.is("R90") => self.symmetry.r90 = true,
                    _ => return Err(words.unexpected("X, Y, R90 or \";\"")),
                }
            }
            return Ok(());
        }
        words.skip_statement()
    }

    /// True if it has no pin but the supply's.
    pub fn is_unwired(&self) -> bool {
        self.pins.iter().all(|pin| pin.supply != Rail::Any)
    }

    /// From the macro's centre to the mean centre of a pin's shapes; 0 if it has none.
    pub fn offset_of(&self, pin: &Pin<'_>) -> Point {
        let ((sum, count), size) = (pin.centres, self.size.unwrap_or_default());
        let along = |axis: usize| sum[axis] / count + self.origin[axis] - size[axis] / 2.0;
        if count > 0.0 { [along(0), along(1)] } else { [0.0; 2] }
    }

    /// The supply pins that lie across its bottom edge and its top edge.
    pub fn rails(&self) -> [Rail; 2] {
        [0.0, self.size.unwrap_or_default()[1]].map(|edge| {
            let y = edge - self.origin[1];
            let crosses =
                |&[bottom, top]: &[f64; 2]| bottom - TOLERANCE <= y && y <= top + TOLERANCE;
            let pin = self.pins.iter().find(|pin| pin.heights.iter().any(crosses));
            pin.map_or(Rail::Any, |pin| pin.supply)
        })
    }
}

fn class(words: &mut Words<'_>) -> Result<Class> {
    let (class, kind) = (words.name("the class")?, { *words }.word("\";\"")?);
    let is_corner = kind.is_any(&["TOPLEFT", "TOPRIGHT", "BOTTOMLEFT", "BOTTOMRIGHT"]);
    Ok(match class {
        _ if class.is("PAD") || class.is("ENDCAP") && is_corner => Class::Pad,
        _ if class.is("ENDCAP") || class.is("CORE") && kind.is("WELLTAP") => Class::Tap,
        _ if class.is_any(&["CORE", "NONE"]) => Class::Core,
        _ if class.is_any(&["BLOCK", "RING"]) => Class::Block,
        _ if class.is_any(&["COVER", "BUMP"]) => Class::Cover,
        _ => return Err(words.unexpected("CORE, BLOCK, PAD, RING, COVER or ENDCAP")),
    })
}

/// The keyword of the next statement in a list of shapes, or `None` after its `END`.
fn shape_keyword<'a>(words: &mut Words<'a>) -> Result<Option<Word<'a>>> {
    while words.accept(";") {}
    Ok(Some(words.word("END")?).filter(|keyword| !keyword.is("END")))
}

/// Reads one or more points, with or without brackets, up to a `;` or a `DO`.
fn read_points(words: &mut Words<'_>, points: &mut Vec<Point>) -> Result<()> {
    points.clear();
    loop {
        let is_bracketed = words.accept("(");
        memory::push(points, [words.number("x", MAX_MICRONS)?, words.number("y", MAX_MICRONS)?])?;
        if is_bracketed {
            words.expect(")")?;
        }
        if { *words }.word("\";\"")?.is_any(&[";", "DO"]) {
            return Ok(());
        }
    }
}

/// The box around a shape and any copies that `ITERATE` makes of it, and how many they are in all.
fn shape(words: &mut Words<'_>, points: &mut Vec<Point>) -> Result<(Rect, f64)> {
    loop {
        if words.accept("MASK") {
            words.whole("the mask")?;
        } else if !words.accept("ITERATE") {
            break;
        }
    }
    read_points(words, points)?;
    let (first, mut count, mut reach) = (bounds(points).unwrap_or_default(), [1.0; 2], [0.0; 2]);
    if words.accept("DO") {
        count[0] = f64::from(words.whole("the number of columns")?.max(1));
        words.expect("BY")?;
        count[1] = f64::from(words.whole("the number of rows")?.max(1));
        words.expect("STEP")?;
        for axis in 0..2 {
            reach[axis] =
                (count[axis] - 1.0) * words.number("the step", MAX_MICRONS / count[axis])?;
        }
    }
    words.expect(";")?;
    let last = Rect::at([first.lo[0] + reach[0], first.lo[1] + reach[1]], first.extent());
    Ok((first.joined(&last), count[0] * count[1]))
}

impl<'a> Pin<'a> {
    fn parse(words: &mut Words<'a>, points: &mut Vec<Point>) -> Result<Self> {
        let name = words.name("the pin's name")?;
        let (direction, supply, centres, heights) = Default::default();
        let mut pin = Self { name, direction, supply, centres, heights };
        while let Some(keyword) = words.statement_of(name)? {
            if keyword.is("PORT") {
                pin.port(words, points)?;
                continue;
            }
            if keyword.is("DIRECTION") {
                pin.direction = direction_of(words.name("a direction")?);
            } else if keyword.is("USE") {
                pin.supply = supply_of(words.name("a use")?);
            }
            words.skip_statement()?;
        }
        if pin.supply == Rail::Any {
            pin.heights = Vec::new();
        }
        Ok(pin)
    }

    fn port(&mut self, words: &mut Words<'a>, points: &mut Vec<Point>) -> Result<()> {
        let mut path_width = 0.0;
        while let Some(keyword) = shape_keyword(words)? {
            if keyword.is_any(&["RECT", "POLYGON"]) {
                let (Rect { lo, hi }, count) = shape(words, points)?;
                let (sum, total) = &mut self.centres;
                *sum = [0, 1].map(|axis| sum[axis] + count * (lo[axis] + hi[axis]) / 2.0);
                *total += count;
                memory::push(&mut self.heights, [lo[1], hi[1]])?;
            } else if keyword.is("PATH") {
                let (Rect { lo, hi }, half) = (shape(words, points)?.0, path_width / 2.0);
                memory::push(&mut self.heights, [lo[1] - half, hi[1] + half])?;
            } else {
                if keyword.is("WIDTH") {
                    path_width = words.size("the width", MAX_MICRONS)?;
                }
                words.skip_statement()?;
            }
        }
        Ok(())
    }
}

pub(super) fn direction_of(word: Word<'_>) -> Direction {
    match word {
        _ if word.is("INPUT") => Direction::Input,
        _ if word.is("OUTPUT") => Direction::Output,
        _ if word.is_any(&["INOUT", "FEEDTHRU"]) => Direction::Inout,
        _ => Direction::Unknown,
    }
}

/// The rail that the word after `USE` names; `Any` for a signal.
pub(super) fn supply_of(word: Word<'_>) -> Rail {
    match word {
        _ if word.is("POWER") => Rail::Power,
        _ if word.is("GROUND") => Rail::Ground,
        _ => Rail::Any,
    }
}
