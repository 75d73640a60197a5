//! The rules between a cell and the rows under it.

use super::ViolationKind;
use crate::Result;
use crate::place::{Design, Rect, Row};
use crate::runtime::memory;

pub(super) struct RowIndex<'a> {
    design: &'a Design,
    tolerance: f64,
    /// By bottom edge and then by left edge, each with the furthest end on its level so far.
    rows: Vec<(&'a Row, f64)>,
    /// The sites that some row has, in order.
    sites: Vec<u32>,
}

impl<'a> RowIndex<'a> {
    pub fn new(design: &'a Design, tolerance: f64) -> Result<Self> {
        let mut rows = memory::collected(design.rows().iter().map(|row| (row, row.end())))?;
        rows.retain(|(row, _)| row.site_count > 0);
        rows.sort_unstable_by(|(a, _), (b, _)| a.y.total_cmp(&b.y).then(a.x.total_cmp(&b.x)));
        for index in 1..rows.len() {
            if rows[index].0.y == rows[index - 1].0.y {
                rows[index].1 = rows[index].1.max(rows[index - 1].1);
            }
        }
        let mut sites = memory::reserved(rows.len())?;
        sites.extend(rows.iter().filter_map(|(row, _)| row.site));
        sites.sort_unstable();
        sites.dedup();
        Ok(Self { design, tolerance, rows, sites })
    }

    /// The rows whose bottom edge is `y`.
    fn level(&self, y: f64) -> &[(&'a Row, f64)] {
        let rows = &self.rows[self.rows.partition_point(|(row, _)| row.y < y - self.tolerance)..];
        &rows[..rows.partition_point(|(row, _)| row.y <= y + self.tolerance)]
    }

    /// The rows of a level that have a site at `x`.
    fn rows_at(&self, level: &[(&'a Row, f64)], x: f64) -> impl Iterator<Item = &'a Row> {
        let x = x + self.tolerance;
        let begun = &level[..level.partition_point(|(row, _)| row.x <= x)];
        let reaching = begun.iter().rev().take_while(move |&&(_, reach)| reach > x);
        reaching.map(|&(row, _)| row).filter(move |row| row.end() > x)
    }

    /// Where rows overlap, the lowest one is the grid that all cells share.
    fn row_at(&self, level: &[(&'a Row, f64)], x: f64) -> Option<&'a Row> {
        self.rows_at(level, x).min_by(|a, b| a.height.total_cmp(&b.height))
    }

    /// The first rule that a cell at `rect` breaks.
    pub fn misfit(&self, cell: usize, rect: Rect) -> Option<ViolationKind> {
        let level = self.level(rect.lo[1]);
        if level.is_empty() {
            return Some(ViolationKind::OffRow);
        }
        let Some(first) = self.row_at(level, rect.lo[0]) else {
            return Some(ViolationKind::OutsideRows);
        };
        let site = self.design.master_of(cell).and_then(|master| master.site);
        let own_row = match site.filter(|site| self.sites.binary_search(site).is_ok()) {
            None => Some(first),
            site => self.rows_at(level, rect.lo[0]).find(|row| row.site == site),
        };
        let Some(own_row) = own_row else { return Some(ViolationKind::WrongSite) };
        if !self.is_on_site(own_row, rect.lo[0]) && !self.is_on_site(first, rect.lo[0]) {
            return Some(ViolationKind::OffSite);
        }
        self.uncovered(level, rect).or_else(|| self.wrong_way_up(cell, rect, first))
    }

    fn is_on_site(&self, row: &Row, x: f64) -> bool {
        let nearest = row.x + ((x - row.x) / row.site_width).round() * row.site_width;
        (x - nearest).abs() <= self.tolerance
    }

    /// Follows the rows under a cell rightwards, over those that touch, and then upwards.
    fn uncovered<'s>(
        &'s self,
        mut level: &'s [(&'a Row, f64)],
        rect: Rect,
    ) -> Option<ViolationKind> {
        let mut bottom = rect.lo[1];
        loop {
            let (mut x, mut top) = (rect.lo[0], f64::MAX);
            while top == f64::MAX || x < rect.hi[0] - self.tolerance {
                let Some(row) = self.row_at(level, x) else {
                    return Some(ViolationKind::OutsideRows);
                };
                if x == rect.lo[0] && bottom > rect.lo[1] && !self.is_on_site(row, x) {
                    return Some(ViolationKind::OffSite);
                }
                (x, top) = (row.end(), top.min(row.y + row.height));
            }
            if top >= rect.hi[1] - self.tolerance {
                return None;
            }
            if top <= bottom + self.tolerance {
                return Some(ViolationKind::OutsideRows);
            }
            (level, bottom) = (self.level(top), top);
        }
    }

    /// A cell an odd number of rows tall follows its row's orientation, and any other its rail.
    fn wrong_way_up(&self, cell: usize, rect: Rect, row: &Row) -> Option<ViolationKind> {
        let orientation = self.design.orientation(cell);
        let is_upside_down = orientation.mirrors()[1];
        if let Some(of_row) = row.orientation {
            if orientation.is_turned() {
                return Some(ViolationKind::Orientation);
            }
            if (rect.extent()[1] / row.height).round().max(1.0) % 2.0 == 1.0 {
                return (is_upside_down != of_row.mirrors()[1])
                    .then_some(ViolationKind::Orientation);
            }
        }
        let rail = self.design.master_of(cell)?.rails[usize::from(is_upside_down)];
        (!rail.matches(row.rail)).then_some(ViolationKind::Rail)
    }
}
