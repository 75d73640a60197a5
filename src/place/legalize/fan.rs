//! A quick, rough spreading for cells that lie in a heap. Legalizing a heap as it is takes a
//! search of every row for every cell, and tears its neighbourhoods apart.

use crate::Result;
use crate::place::Design;
use crate::place::Rect;
use crate::place::measure::Positions;
use crate::place::sites::Sites;
use crate::runtime::memory;

/// Fewer cells than this are quick to legalize wherever they are.
const FEWEST_CELLS: usize = 1000;

/// Rows are not filled evenly, and with no spare area that would push cells a long way.
const ELBOW_ROOM: f64 = 1.15;

/// True if the cells' corners span far less area than the cells need.
pub(super) fn is_heap(design: &Design, cells: &[u32], position: &Positions) -> bool {
    let span = |axis: usize| {
        let all = cells.iter().map(|&cell| position[axis][cell as usize]);
        all.clone().fold(f64::MIN, f64::max) - all.fold(f64::MAX, f64::min)
    };
    cells.len() >= FEWEST_CELLS && span(0) * span(1) < 0.1 * area_of(design, cells)
}

fn area_of(design: &Design, cells: &[u32]) -> f64 {
    cells.iter().map(|&cell| design.area_of(cell as usize)).sum()
}

/// Spreads the cells evenly over just enough of the core around their middle, keeping their order.
pub(super) fn fan_out(
    design: &Design,
    sites: &Sites,
    cells: &[u32],
    position: &mut Positions,
) -> Result<()> {
    let (core, share) =
        (sites.bounds, (ELBOW_ROOM * area_of(design, cells) / sites.free_area()).sqrt().min(1.0));
    let size = core.extent().map(|length| share * length);
    let corner = [0, 1].map(|axis| {
        let middle = cells.iter().map(|&cell| position[axis][cell as usize]).sum::<f64>()
            / cells.len() as f64;
        (middle - size[axis] / 2.0).min(core.hi[axis] - size[axis]).max(core.lo[axis])
    });
    let mut cells = memory::copied(cells)?;
    let mut parts = vec![(&mut cells[..], Rect::at(corner, size))];
    while let Some((cells, rect)) = parts.pop() {
        match cells {
            [] => {}
            [cell] => (0..2).for_each(|axis| {
                let size = design.size_of(*cell as usize)[axis];
                position[axis][*cell as usize] = (rect.lo[axis] + rect.hi[axis] - size) / 2.0;
            }),
            _ => {
                let (axis, half) =
                    (usize::from(rect.extent()[1] > rect.extent()[0]), cells.len() / 2);
                let at = |cell: &u32| position[axis][*cell as usize];
                cells.select_nth_unstable_by(half, |a, b| at(a).total_cmp(&at(b)).then(a.cmp(b)));
                let cut = rect.lo[axis]
                    + rect.extent()[axis] * area_of(design, &cells[..half])
                        / area_of(design, cells);
                let ((low, high), mut rects) = (cells.split_at_mut(half), [rect; 2]);
                (rects[0].hi[axis], rects[1].lo[axis]) = (cut, cut);
                parts.extend([(low, rects[0]), (high, rects[1])]);
            }
        }
    }
    Ok(())
}
