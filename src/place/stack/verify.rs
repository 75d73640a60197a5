//! Checks a stacked placement against the problem alone. It shares no code with the solver.

use std::sync::Arc;

use super::{Arrangement, Stack, Terminal};
use crate::Result;
use crate::place::verify::first_violation as violation_on_tier;
use crate::place::{CellKind, Design, DieRules};
use crate::runtime::memory;

/// The first rule that the arrangement breaks, in words; `None` if it is legal.
pub(super) fn first_violation(stack: &Stack, arrangement: &Arrangement) -> Result<Option<String>> {
    let (base, tiers) = (&stack.designs[0], &arrangement.tier);
    if let Some(cell) = tiers.iter().position(|&tier| usize::from(tier) >= stack.tier_count) {
        return Ok(Some(format!("{} is on no tier", base.cell_name(cell))));
    }
    for (tier, design) in stack.designs.iter().cycle().take(stack.tier_count).enumerate() {
        let design = with_cells_of(design, |cell| usize::from(tiers[cell]) == tier)?;
        if let Some(why) = violation_on_tier(&design, &arrangement.position)? {
            return Ok(Some(format!("{why} on tier {tier}")));
        }
        if stack.rules.is_some_and(|rules| is_overfull(&design, &rules, tier)) {
            return Ok(Some(format!("die {tier} is past its utilisation")));
        }
    }
    let Some(rules) = &stack.rules else { return Ok(None) };
    let crosses = |&net: &usize| {
        let cells = &base.pin_cells()[base.nets.pins(net)];
        cells.iter().any(|&cell| tiers[cell as usize] != tiers[cells[0] as usize])
    };
    let with_terminal = arrangement.terminals.iter().map(|terminal| terminal.net as usize);
    if !(0..base.net_count()).filter(crosses).eq(with_terminal) {
        return Ok(Some("the terminals are not those of the crossing nets".to_owned()));
    }
    let misplaced = misplaced_terminal(rules, &arrangement.terminals)?;
    Ok(misplaced.map(|(net, why)| format!("the terminal of {} {why}", base.net_name(net as usize))))
}

/// The design, in which the cells that are not on this tier block nothing.
fn with_cells_of(design: &Design, is_here: impl Fn(usize) -> bool) -> Result<Design> {
    let mut cells = design.cells.try_clone()?;
    for (_, kind) in cells.kind.iter_mut().enumerate().filter(|&(cell, _)| !is_here(cell)) {
        *kind = CellKind::FixedNonBlocking;
    }
    Ok(Design { cells: Arc::new(cells), ..design.clone() })
}

fn is_overfull(die: &Design, rules: &DieRules, tier: usize) -> bool {
    let used: f64 = die.movable().map(|cell| die.area_of(cell)).sum();
    let whole = (rules.hi[0] - rules.lo[0]) * (rules.hi[1] - rules.lo[1]);
    // Sums in another order may differ in their last digits.
    used > rules.max_utilization[tier] * whole * (1.0 + 2e-12)
}

/// The net of a terminal that breaks a rule, and how it does.
fn misplaced_terminal(
    rules: &DieRules,
    terminals: &[Terminal],
) -> Result<Option<(u32, &'static str)>> {
    let (step, gap) = (rules.terminal_grid, rules.terminal_spacing);
    let reach = rules.lo.iter().chain(&rules.hi).fold(0.0, |most: f64, edge| most.max(edge.abs()));
    let tolerance = 2e-9 * step + 4.0 * f64::EPSILON * reach;
    for terminal in terminals {
        for (axis, at) in terminal.center.into_iter().enumerate() {
            let margin = rules.terminal_size[axis] / 2.0 + gap - tolerance;
            if !(rules.lo[axis] + margin..=rules.hi[axis] - margin).contains(&at) {
                return Ok(Some((terminal.net, "is too near the die's edge")));
            }
            if (at - (at / step).round() * step).abs() > tolerance {
                return Ok(Some((terminal.net, "is off its grid")));
            }
        }
    }
    let [width, height] = rules.terminal_size.map(|side| side + gap - tolerance);
    if width <= 0.0 || height <= 0.0 {
        return Ok(None);
    }
    // In columns one pitch wide, a terminal can be too near only to those of its own and the next.
    let key = |terminal: &Terminal| ((terminal.center[0] / width).floor(), terminal.center[1]);
    let mut sorted = memory::copied(terminals)?;
    sorted.sort_unstable_by(|a, b| key(a).partial_cmp(&key(b)).expect("centres lie on the die"));
    let is_crowded = |terminal: &&Terminal| {
        let (column, y) = key(terminal);
        [column, column + 1.0].into_iter().any(|column| {
            let first = sorted.partition_point(|other| key(other) <= (column, y - height));
            let mut near =
                sorted[first..].iter().take_while(|other| key(other) < (column, y + height));
            near.any(|other| {
                other.net != terminal.net && (other.center[0] - terminal.center[0]).abs() < width
            })
        })
    };
    Ok(sorted.iter().find(is_crowded).map(|terminal| (terminal.net, "is too near another")))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::runtime::random;

    #[test]
    fn terminals_are_judged_as_a_comparison_of_all_pairs_judges_them() {
        let rules = DieRules {
            lo: [-20.0, 0.0],
            hi: [20.0, 30.0],
            terminal_size: [4.0, 2.0],
            terminal_spacing: 1.0,
            ..DieRules::default()
        };
        let (mut random, mut legal) = (random::stream(1, 0), 0);
        for _ in 0..2000 {
            let mut at = |range| f64::from(random.random_range::<i32, _>(range));
            let terminals =
                [0, 1, 2, 3, 4].map(|net| Terminal { net, center: [at(-18..19), at(1..30)] });
            let is_legal = terminals.iter().all(|&Terminal { net, center: [x, y] }| {
                let is_clear = |other: &Terminal| {
                    let [u, v] = other.center;
                    other.net == net || (u - x).abs() >= 5.0 || (v - y).abs() >= 3.0
                };
                x.abs() <= 17.0 && (2.0..=28.0).contains(&y) && terminals.iter().all(is_clear)
            });
            assert_eq!(misplaced_terminal(&rules, &terminals).unwrap().is_none(), is_legal);
            legal += usize::from(is_legal);
        }
        assert!((200..1800).contains(&legal));
        let off_grid = [Terminal { net: 7, center: [0.5, 9.0] }];
        assert_eq!(misplaced_terminal(&rules, &off_grid), Ok(Some((7, "is off its grid"))));
    }
}
