//! The bounds that the options put on each block, and the reasons they cannot be met.

use super::netlist::{FREE, Netlist};
use super::problem::Bounds;
use super::{Balance, Options};
use crate::Result;
use crate::error::{ensure, fail};
use crate::runtime::{check, memory};

/// The most blocks in a partition.
pub(crate) const MAX_BLOCKS: usize = 1 << 16;

pub(super) fn bounds(options: &Options, total: u64) -> Result<Vec<Bounds>> {
    let k = options.blocks as usize;
    ensure!(k > 0, Argument, "blocks is 0; it must be 1 or more");
    check::at_most("blocks", k, MAX_BLOCKS)?;
    let (floor, ceiling) = (total / k as u64, total.div_ceil(k as u64));
    let between = |min: u64, max: u64| Bounds { min: min as i64, max: max.min(total) as i64 };
    let tolerance = |name: &str, value: f64| {
        let is_valid = value >= 0.0 && value.is_finite();
        ensure!(is_valid, Argument, "{name} is {value}; it must be a number, 0 or more");
        Ok(value)
    };
    let for_all = match &options.balance {
        Balance::Percent(percent) => {
            let slack = total as f64 * tolerance("imbalance", *percent)? / 100.0;
            let even = total as f64 / k as f64;
            let [min, max] = [even - slack, even + slack].map(|edge| snapped(edge, even + slack));
            between(floor.min(min.ceil() as u64), ceiling.max(max as u64))
        }
        Balance::Epsilon(epsilon) => {
            let slack = tolerance("epsilon", *epsilon)? * ceiling as f64;
            between(0, ceiling.saturating_add(snapped(slack, slack) as u64))
        }
        Balance::Caps(caps) => {
            check::length("caps", caps.len(), k)?;
            return memory::collected(caps.iter().map(|&cap| between(0, cap)));
        }
    };
    memory::filled(k, for_all)
}

/// The whole number that `value` would be but for rounding errors at this scale, or else `value`.
/// A tolerance such as 0.15 is stored a little short, which must not cost a block its last vertex.
fn snapped(value: f64, scale: f64) -> f64 {
    let is_whole = (value - value.round()).abs() <= 4.0 * f64::EPSILON * scale;
    if is_whole { value.round() } else { value }
}

/// Fails where it is plain that no legal partition exists.
pub(super) fn check_feasible(netlist: &Netlist, bounds: &[Bounds]) -> Result<()> {
    let (weights, k) = (netlist.vertex_weights, bounds.len());
    let vertices = weights.len();
    ensure!(vertices >= k, Infeasible, "{vertices} vertices cannot fill {k} blocks");
    let room: u128 = bounds.iter().map(|bounds| bounds.max as u128).sum();
    let total = netlist.total_weight();
    ensure!(
        room >= total.into(),
        Infeasible,
        "the vertices weigh {total}, but the blocks hold {room}"
    );
    let most = bounds.iter().map(|bounds| bounds.max as u64).max().unwrap_or(0);
    if let Some(weight) = weights.iter().find(|&&weight| weight > most) {
        fail!(Infeasible, "a vertex weighs {weight} of {total}, but no block may hold over {most}");
    }
    let (mut loads, mut free) = (memory::filled(k, None)?, vertices);
    for (&block, weight) in netlist.fixed.iter().zip(weights).filter(|(block, _)| **block != FREE) {
        *loads[block as usize].get_or_insert(0) += weight;
        free -= 1;
    }
    for (block, (load, Bounds { max, .. })) in loads.iter().zip(bounds).enumerate() {
        if let Some(load) = load.filter(|&load| load > *max as u64) {
            fail!(
                Infeasible,
                "the vertices fixed in block {block} weigh {load}, but it holds {max}"
            );
        }
    }
    let bare = loads.iter().filter(|load| load.is_none()).count();
    ensure!(free >= bare, Infeasible, "{free} free vertices cannot fill {bare} empty blocks");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimal_tolerances_give_the_bounds_of_exact_arithmetic() {
        let first = |balance, blocks, total| {
            let Bounds { min, max } =
                bounds(&Options { balance, blocks, ..Options::default() }, total).unwrap()[0];
            [min as u64, max as u64]
        };
        for (k, total) in [(2, 200), (2, 2000), (3, 3000), (5, 7001), (8, 1_000_000)] {
            let (floor, ceiling) = (total / k, u64::div_ceil(total, k));
            for hundredths in 0..1000 {
                let tolerance = hundredths as f64 / 100.0;
                let max = (ceiling * (100 + hundredths) / 100).min(total);
                assert_eq!(first(Balance::Epsilon(tolerance), k as u32, total), [0, max]);
                let min = (total * (10_000 - k * hundredths)).div_ceil(10_000 * k).min(floor);
                let max = (total * (10_000 + k * hundredths) / (10_000 * k)).max(ceiling);
                assert_eq!(first(Balance::Percent(tolerance), k as u32, total), [min, max]);
            }
        }
    }
}
