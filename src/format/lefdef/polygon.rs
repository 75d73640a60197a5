//! Polygons of horizontal and vertical edges, as rectangles.

use super::clauses::{Point, bounds};
use super::warnings::{Warning, Warnings};
use super::words::Words;
use crate::place::Rect;
use crate::runtime::memory;
use crate::{Error, ErrorKind, Result};

/// The work grows with the square of this.
const MAX_CORNERS: usize = 2048;

/// A polygon's box, cut into the rectangles inside the polygon and those outside it.
pub(super) struct Polygon {
    pub bounds: Rect,
    pub inside: Vec<Rect>,
    pub outside: Vec<Rect>,
}

impl Polygon {
    /// Reads its corners. Two points are a rectangle.
    pub fn parse(words: &mut Words<'_>, warnings: &mut Warnings) -> Result<Self> {
        let keyword = words.last;
        let corners = words.points(2)?;
        if corners.len() > MAX_CORNERS {
            let message = format!("a polygon may have {MAX_CORNERS} corners");
            return Err(Error::new(ErrorKind::Limit, words.file.message(keyword, message)));
        }
        let bounds = bounds(&corners).unwrap_or_default();
        let is_slanted = edges(&corners).any(|(a, b)| a[0] != b[0] && a[1] != b[1]);
        if corners.len() > 2 && is_slanted {
            warnings.add(Warning::SlantedOutline, words.file, keyword);
        }
        if corners.len() == 2 || is_slanted {
            return Ok(Self { bounds, inside: vec![bounds], outside: Vec::new() });
        }
        let mut polygon = Self { bounds, inside: Vec::new(), outside: Vec::new() };
        for band in sorted(corners.iter().map(|corner| corner[1])).windows(2) {
            polygon.add_band(&corners, band[0], band[1])?;
        }
        Ok(polygon)
    }

    /// Between two heights with no corner between them, each edge leads in or out.
    fn add_band(&mut self, corners: &[Point], bottom: f64, top: f64) -> Result<()> {
        let crossing = edges(corners).filter(|(a, b)| (a[1] <= bottom) != (b[1] <= bottom));
        let ends = [self.bounds.lo[0], self.bounds.hi[0]];
        for (index, run) in sorted(crossing.map(|(a, _)| a[0]).chain(ends)).windows(2).enumerate() {
            let rect = Rect { lo: [run[0], bottom], hi: [run[1], top] };
            if rect.area() > 0.0 {
                memory::push(
                    if index % 2 == 1 { &mut self.inside } else { &mut self.outside },
                    rect,
                )?;
            }
        }
        Ok(())
    }
}

fn edges(corners: &[Point]) -> impl Iterator<Item = (&Point, &Point)> {
    corners.iter().zip(corners.iter().cycle().skip(1))
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}
