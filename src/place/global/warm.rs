//! The start of a global placement from positions that the caller gave.

use rand::RngExt;

use super::model::Model;
use crate::Result;
use crate::place::netlist::ANCHOR;
use crate::runtime::memory;
use crate::runtime::random::Random;

/// New cells more than this many nets away from any placed cell start anywhere.
const NEW_CELL_ROUNDS: usize = 20;

/// Puts each new cell at the mean of its nets' placed pins, outwards from the placed cells.
/// All cells are shaken a little, since ones on the very same spot would never part.
pub(super) fn place_new_cells(
    model: &Model,
    extent: [f32; 2],
    mut known: Vec<bool>,
    centers: &mut [[f32; 2]],
    random: &mut Random,
) -> Result<()> {
    let netlist = &model.netlist;
    for _ in 0..NEW_CELL_ROUNDS {
        if known.iter().all(|&known| known) {
            break;
        }
        let mut sums = memory::filled(centers.len(), [0.0f32; 3])?;
        for pins in (0..netlist.net_count()).map(|net| netlist.net(net)) {
            let is_known = |cell: u32| cell == ANCHOR || known[cell as usize];
            let mut sum = [0.0; 3];
            for pin in pins.iter().filter(|pin| is_known(pin.cell)) {
                let at = centers.get(pin.cell as usize).unwrap_or(&pin.offset);
                sum = [sum[0] + at[0], sum[1] + at[1], sum[2] + 1.0];
            }
            for pin in pins.iter().filter(|pin| !is_known(pin.cell) && sum[2] > 0.0) {
                let total = &mut sums[pin.cell as usize];
                *total = [0, 1, 2].map(|i| total[i] + sum[i] / sum[2]);
            }
        }
        for (cell, sum) in sums.iter().enumerate().filter(|(_, sum)| sum[2] > 0.0) {
            (centers[cell], known[cell]) = ([sum[0] / sum[2], sum[1] / sum[2]], true);
        }
    }
    for (cell, center) in centers.iter_mut().enumerate() {
        for (axis, side) in extent.into_iter().enumerate() {
            let margin = (0.5 * model.size[cell][axis] + 0.05).min(0.5 * side);
            let at = if known[cell] { center[axis] } else { side * random.random::<f32>() };
            center[axis] = at.min(side - margin).max(margin) + random.random_range(-0.05..0.05);
        }
    }
    Ok(())
}
