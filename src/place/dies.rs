//! Two dies bonded face to face: the second technology, and the rules that bind them.

use std::sync::Arc;

use super::Rect;
use super::sites::Sites;
use super::{Cells, Design, Nets, Row};
use crate::Result;
use crate::error::ensure;
use crate::runtime::check;

/// What two dies have in common, and the bonding terminals between them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DieRules {
    /// The lower-left corner of both dies.
    pub lo: [f64; 2],
    /// Their upper-right corner.
    pub hi: [f64; 2],
    /// The greatest share of the die's area that movable cells may take: bottom, then top.
    pub max_utilization: [f64; 2],
    /// A terminal's width and height.
    pub terminal_size: [f64; 2],
    /// The least gap between two terminals, and between one and the die's edge.
    pub terminal_spacing: f64,
    /// Terminals' centres are whole multiples of this.
    pub terminal_grid: f64,
}

impl Default for DieRules {
    /// Dies of no size that may be filled, with terminals of size 1 on whole coordinates.
    fn default() -> Self {
        Self {
            lo: [0.0; 2],
            hi: [0.0; 2],
            max_utilization: [1.0; 2],
            terminal_size: [1.0; 2],
            terminal_spacing: 0.0,
            terminal_grid: 1.0,
        }
    }
}

impl DieRules {
    fn check(&self) -> Result<()> {
        check::coordinates("lo", &self.lo, 2)?;
        check::coordinates("hi", &self.hi, 2)?;
        ensure!(
            (0..2).all(|axis| self.hi[axis] > self.lo[axis]),
            Argument,
            "hi must be above lo on both axes"
        );
        check::each("max_utilization", &self.max_utilization, "from 0 to 1", |u| {
            (0.0..=1.0).contains(&u)
        })?;
        check::sizes("terminal_size", &self.terminal_size, 2)?;
        let Self { terminal_spacing: spacing, terminal_grid: grid, .. } = *self;
        let range = 0.0..=check::MAX_COORDINATE;
        ensure!(
            range.contains(&spacing),
            Argument,
            "terminal_spacing is {spacing}; it must be from 0 to 1e15"
        );
        let reach =
            self.lo.iter().chain(&self.hi).fold(0.0, |most: f64, edge| most.max(edge.abs()));
        ensure!(
            grid > 0.0 && range.contains(&grid) && range.contains(&(reach / grid)),
            Argument,
            "terminal_grid is {grid}; it must be positive, with the die within 1e15 steps of the origin"
        );
        Ok(())
    }

    pub(crate) fn outline(&self) -> Rect {
        Rect { lo: self.lo, hi: self.hi }
    }

    /// The most area that a die's cells may take.
    pub(crate) fn allowed_area(&self, die: usize) -> f64 {
        let [width, height] = self.outline().extent();
        // A share such as 0.7 is stored a little short, which must not refuse a die that is exactly full.
        self.max_utilization[die] * width * height * (1.0 + 4.0 * f64::EPSILON)
    }
}

/// The top die. The design's own arrays are the bottom's.
#[derive(Debug)]
pub(crate) struct Dies {
    cells: Arc<Cells>,
    nets: Arc<Nets>,
    rows: Arc<Vec<Row>>,
    pub rules: DieRules,
}

impl Design {
    /// Makes this the bottom of two dies. `top` gives the other's rows, and the sizes and pin
    /// offsets that the same cells have there. Fixed cells stay on the bottom die.
    /// Setting the cells, nets or rows again makes it a design of one die.
    pub fn set_dies(&mut self, top: &Design, rules: &DieRules) -> Result<()> {
        rules.check()?;
        let same = self.cell_count() == top.cell_count()
            && self.nets.offsets == top.nets.offsets
            && self.nets.pin_cell == top.nets.pin_cell;
        ensure!(same, Argument, "top must have the same cells, nets and pins as the bottom die");
        for (name, die) in [("bottom", &*self), ("top", top)] {
            let rows = Sites::of_rows(die.rows())?.bounds;
            let slack = 1e-9 * rules.outline().extent().iter().sum::<f64>();
            let inside = (0..2)
                .all(|i| rows.lo[i] >= rules.lo[i] - slack && rows.hi[i] <= rules.hi[i] + slack);
            ensure!(inside, Argument, "the {name} die's rows reach past its edge");
        }
        let Design { cells, nets, rows, .. } = top.clone();
        self.dies = Some(Arc::new(Dies { cells, nets, rows, rules: *rules }));
        Ok(())
    }

    /// The rules, if this is a design of two dies.
    pub fn die_rules(&self) -> Option<&DieRules> {
        self.dies.as_ref().map(|dies| &dies.rules)
    }

    /// The top die as a design of its own, if there is one.
    ///
    /// # Panics
    /// If memory runs out, which [`try_top_die`](Self::try_top_die) reports as an error.
    pub fn top_die(&self) -> Option<Design> {
        self.try_top_die().expect("there is memory for a copy of the design")
    }

    /// As [`top_die`](Self::top_die), but a lack of memory is an error.
    pub fn try_top_die(&self) -> Result<Option<Design>> {
        let Some(dies) = &self.dies else { return Ok(None) };
        let (mut cells, mut nets) = (self.cells.try_clone()?, self.nets.try_clone()?);
        for axis in 0..2 {
            cells.size[axis].copy_from_slice(&dies.cells.size[axis]);
            nets.pin_offset[axis].copy_from_slice(&dies.nets.pin_offset[axis]);
        }
        let (cells, nets, rows) = (cells.into(), nets.into(), dies.rows.clone());
        Ok(Some(Self { cells, nets, rows, dies: None, ..self.clone() }))
    }
}
