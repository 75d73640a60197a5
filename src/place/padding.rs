//! Clearance beside cells, kept by placing a design of wider ones.

use std::sync::Arc;

use super::Design;
use super::measure::Positions;
use super::sites::SLACK;
use crate::Result;
use crate::error::ensure;
use crate::runtime::{check, memory};

/// The clearance on each side of each cell, in whole sites; empty when there is none.
#[derive(Default, PartialEq)]
pub(super) struct Padding(Vec<f64>);

impl Padding {
    pub fn new(design: &Design, clearance: &[f64]) -> Result<Self> {
        check::sizes("padding", clearance, design.cell_count())?;
        if design.movable().all(|cell| clearance[cell] == 0.0) {
            return Ok(Self::default());
        }
        let mut pitches = design.rows().iter().map(|row| row.site_width);
        let pitch = pitches.next().unwrap_or(1.0);
        ensure!(
            pitches.all(|other| other == pitch),
            Argument,
            "padding needs rows of one site width"
        );
        let mut rounded = memory::filled(clearance.len(), 0.0)?;
        for cell in design.movable() {
            rounded[cell] = (clearance[cell] / pitch - SLACK).ceil().max(0.0) * pitch;
        }
        Ok(Self(rounded))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Widens the cells about their centres, so that pins stay where they are.
    pub fn widen(&self, design: &mut Design) -> Result<()> {
        if !self.0.is_empty() {
            let mut cells = design.cells.try_clone()?;
            for (cell, side) in self.0.iter().enumerate() {
                cells.position[0][cell] -= side;
                cells.size[usize::from(design.orientation(cell).is_turned())][cell] += 2.0 * side;
            }
            design.cells = Arc::new(cells);
        }
        Ok(())
    }

    /// From the cells' corners to those of the widened ones.
    pub fn apply(&self, position: &mut Positions) {
        position[0].iter_mut().zip(&self.0).for_each(|(x, side)| *x -= side);
    }

    pub fn remove(&self, position: &mut Positions) {
        position[0].iter_mut().zip(&self.0).for_each(|(x, side)| *x += side);
    }
}
