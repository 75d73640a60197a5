//! 3D placement: two bonded dies, or tiers
//!
//! The same designs and placers also place on a stack, whose tiers count from 0 at the bottom.
//! A design of two dies (read from an ICCAD 2022 file, or made by plk_design_set_dies) keeps its
//! rows, and gets a terminal for each net that crosses. Any other design is folded into tiers of
//! the same total area. Afterwards plk_placer_get_positions, plk_placer_get_history,
//! plk_placer_write and plk_placer_plot give the stacked placement, until a 2D call replaces it.

use super::design::{give_rows, plk_design};
use super::guard::{create, exclusive, guard, shared};
use super::placer::plk_placer;
use super::pointers::{self, Destination};
use super::sized::{self, ResultSlot, sized_struct};
use super::status::{plk_status, plk_stop, stop_code};
use crate::error::{ensure, fail};
use crate::place::{Design, DieRules, Placer, StackMethod, StackOptions, StackOutcome, Stacked};
use crate::runtime::check;
use crate::{Result, Search};

/// How cells get their tiers: a PLK_STACK_METHOD_ value.
pub type plk_stack_method = u32;

/// Together with their positions, in a 3D electrostatic field.
pub const PLK_STACK_METHOD_FIELD: plk_stack_method = 0;
/// By a minimum cut before any placement. It gives fewer crossings and longer wires.
pub const PLK_STACK_METHOD_PARTITION: plk_stack_method = 1;

const METHODS: [StackMethod; 2] = [StackMethod::Field, StackMethod::Partition];

/// What two dies have in common, and the bonding terminals between them.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct plk_die_rules {
    /// Set by plk_die_rules_init.
    pub size: u32,
    /// Must be 0.
    pub reserved: u32,
    /// The lower-left corner of both dies, as x and y.
    pub lo: [f64; 2],
    /// Their upper-right corner.
    pub hi: [f64; 2],
    /// The greatest share of the die's area that movable cells may take: bottom, top. Default 1.
    pub max_utilization: [f64; 2],
    /// A terminal's width and height. Default 1.
    pub terminal_size: [f64; 2],
    /// The least gap between two terminals, and between one and the die's edge. Default 0.
    pub terminal_spacing: f64,
    /// Terminals' centres are whole multiples of this. Default 1.
    pub terminal_grid: f64,
}
sized_struct!(plk_die_rules);

impl From<DieRules> for plk_die_rules {
    fn from(rules: DieRules) -> Self {
        let DieRules { lo, hi, max_utilization, terminal_size, terminal_spacing, terminal_grid } =
            rules;
        Self {
            size: 0,
            reserved: 0,
            lo,
            hi,
            max_utilization,
            terminal_size,
            terminal_spacing,
            terminal_grid,
        }
    }
}

impl Default for plk_die_rules {
    fn default() -> Self {
        DieRules::default().into()
    }
}

/// Options for placing on a stack.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct plk_stack_options {
    /// Set by plk_stack_options_init.
    pub size: u32,
    /// How much work to do, from 1 to 9. Default 3.
    pub effort: u32,
    /// Default 1.
    pub seed: u64,
    /// Seconds after which a call wraps up with its best result. Default 0: no limit.
    pub time_limit: f64,
    /// The length of wire that one terminal, or one crossing between tiers, is worth.
    /// Default -1, which stands for 0 with two dies and for the height of a row with tiers.
    pub via_weight: f64,
    /// From 2 to 16; a design of two dies takes only 2. Default 2.
    pub tiers: u32,
    /// Default PLK_STACK_METHOD_FIELD.
    pub method: plk_stack_method,
}
sized_struct!(plk_stack_options);

impl Default for plk_stack_options {
    fn default() -> Self {
        let StackOptions { search: Search { seed, effort, time_limit }, tiers, .. } =
            StackOptions::default();
        Self {
            size: 0,
            effort,
            seed,
            time_limit,
            via_weight: -1.0,
            tiers,
            method: PLK_STACK_METHOD_FIELD,
        }
    }
}

/// The figures of a stacked placement.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct plk_stack_result {
    /// Set by plk_stack_result_init.
    pub size: u32,
    /// Why the call ended; for a run that was not cut short, why global placement did.
    pub stop: plk_stop,
    /// How long the call took.
    pub seconds: f64,
    /// For two dies, the sum of both dies' half-perimeter wirelength, terminals included.
    /// For tiers, the half-perimeter wirelength as seen from above.
    pub hpwl: f64,
    /// The same with each net counting by its weight.
    pub weighted_hpwl: f64,
    /// The overflow that global placement last measured.
    pub overflow: f64,
    /// The tier boundaries that nets span; for two dies, the terminals.
    pub crossings: u64,
    /// The iterations of global placement.
    pub iterations: u32,
    /// 1 when the placement has been checked and is legal.
    pub legal: u32,
}
sized_struct!(plk_stack_result);

/// Sets the defaults. `size` is sizeof(plk_die_rules).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_die_rules_init(rules: *mut plk_die_rules, size: usize) -> plk_status {
    unsafe { sized::init("rules", rules, size) }
}

/// Sets the defaults. `size` is sizeof(plk_stack_options).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_stack_options_init(
    options: *mut plk_stack_options,
    size: usize,
) -> plk_status {
    unsafe { sized::init("options", options, size) }
}

/// Prepares `result` to be filled. `size` is sizeof(plk_stack_result).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_stack_result_init(
    result: *mut plk_stack_result,
    size: usize,
) -> plk_status {
    unsafe { sized::init("result", result, size) }
}

/// Makes `design` the bottom of two dies. `top` gives the other's rows, and the sizes and pin
/// offsets that the same cells have there; it is copied, and may be `design` itself. Fixed cells
/// stay on the bottom die. Setting the cells, nets or rows again makes it a design of one die.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_set_dies(
    design: *mut plk_design,
    top: *const plk_design,
    rules: *const plk_die_rules,
) -> plk_status {
    guard(|| unsafe {
        pointers::reference("top", top)?;
        let top = shared(top)?.clone();
        ensure!(!rules.is_null(), Argument, "rules is NULL");
        let plk_die_rules {
            reserved,
            lo,
            hi,
            max_utilization,
            terminal_size,
            terminal_spacing,
            terminal_grid,
            ..
        } = sized::options(rules)?;
        ensure!(reserved == 0, Argument, "reserved is {reserved}; it must be 0");
        let rules =
            DieRules { lo, hi, max_utilization, terminal_size, terminal_spacing, terminal_grid };
        exclusive(design)?.set_dies(&top, &rules)
    })
}

/// Gives the rules of a design of two dies.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_die_rules(
    design: *const plk_design,
    rules: *mut plk_die_rules,
) -> plk_status {
    guard(|| unsafe {
        let (design, rules) = (shared(design)?, ResultSlot::required("rules", rules)?);
        of_dies(&design, |design| design.die_rules().copied()).map(|own| rules.fill(own.into()))
    })
}

/// Makes a design of the top die alone, which the caller frees.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_get_top_die(
    design: *const plk_design,
    out: *mut *mut plk_design,
) -> plk_status {
    unsafe {
        create(out, || of_dies(&*shared(design)?, |design| design.try_top_die().transpose())?)
    }
}

/// Chooses each cell's tier and position, and leaves a legal placement. Cells that fit on no
/// tier, or more crossing nets than terminals fit, get PLK_ERROR_INFEASIBLE. It starts from the
/// netlist alone, heeds the placer's net weights, and refuses padding.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_run_3d(
    placer: *mut plk_placer,
    options: *const plk_stack_options,
    result: *mut plk_stack_result,
) -> plk_status {
    unsafe { solve(placer, options, result, Placer::run_3d) }
}

/// Runs 3D global placement alone. Each cell is then on its nearest tier, and not legal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_spread_3d(
    placer: *mut plk_placer,
    options: *const plk_stack_options,
    result: *mut plk_stack_result,
) -> plk_status {
    unsafe { solve(placer, options, result, Placer::spread_3d) }
}

/// Gives each cell's tier.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_get_tiers(
    placer: *const plk_placer,
    tier: *mut u32,
    cell_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let placer = shared(placer)?;
        let tiers = stacked(&placer)?.tiers();
        check::count("cell_count", cell_count, tiers.len())?;
        Destination::new("tier", tier, cell_count)?.fill(tiers.iter().map(|&tier| tier.into()));
        Ok(())
    })
}

/// Gives each cell's centre where 3D global placement left it. z is continuous and in tiers:
/// 0.5 is the middle of the bottom one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_get_centers(
    placer: *const plk_placer,
    x: *mut f64,
    y: *mut f64,
    z: *mut f64,
    cell_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let placer = shared(placer)?;
        let centers = stacked(&placer)?.centers();
        check::count("cell_count", cell_count, centers[0].len())?;
        let plane = Destination::pair(["x", "y"], [x, y], cell_count)?;
        Destination::new("z", z, cell_count)?.copy(centers[2]);
        Destination::copy_pair(plane, [centers[0], centers[1]]);
        Ok(())
    })
}

/// Gives each terminal's net and centre, by rising net.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_get_terminals(
    placer: *const plk_placer,
    net: *mut u32,
    x: *mut f64,
    y: *mut f64,
    terminal_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let placer = shared(placer)?;
        let terminals = stacked(&placer)?.terminals().iter();
        check::count("terminal_count", terminal_count, terminals.len())?;
        let [x, y] = Destination::pair(["x", "y"], [x, y], terminal_count)?;
        Destination::new("net", net, terminal_count)?
            .fill(terminals.clone().map(|terminal| terminal.net));
        x.fill(terminals.clone().map(|terminal| terminal.center[0]));
        y.fill(terminals.map(|terminal| terminal.center[1]));
        Ok(())
    })
}

/// Gives the rows of the bottom tier, as plk_design_get_rows does. A folded design has the same
/// rows on every tier.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_placer_get_tier_rows(
    placer: *const plk_placer,
    x: *mut f64,
    y: *mut f64,
    height: *mut f64,
    site_width: *mut f64,
    site_count: *mut u32,
    row_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let placer = shared(placer)?;
        give_rows(
            stacked(&placer)?.rows(0).unwrap_or_default(),
            [x, y, height, site_width],
            site_count,
            row_count,
        )
    })
}

fn of_dies<T>(design: &Design, part: impl FnOnce(&Design) -> Option<T>) -> Result<T> {
    let Some(part) = part(design) else { fail!(State, "the design has only one die") };
    Ok(part)
}

fn stacked(placer: &Placer) -> Result<&Stacked> {
    let Some(stacked) = placer.stacked() else {
        fail!(State, "there is no 3D placement; call plk_placer_run_3d first")
    };
    Ok(stacked)
}

unsafe fn solve(
    placer: *mut plk_placer,
    options: *const plk_stack_options,
    result: *mut plk_stack_result,
    stages: impl FnOnce(&mut Placer, &StackOptions) -> Result<StackOutcome>,
) -> plk_status {
    guard(|| unsafe {
        let mut placer = exclusive(placer)?;
        let plk_stack_options { effort, seed, time_limit, via_weight, tiers, method, .. } =
            sized::options(options)?;
        let options = StackOptions {
            search: Search { seed, effort, time_limit },
            tiers,
            via_weight: (via_weight != -1.0).then_some(via_weight),
            method: pointers::choice("method", method, &METHODS)?,
        };
        let result = ResultSlot::optional("result", result)?;
        let outcome = stages(&mut placer, &options)?;
        let StackOutcome { seconds, hpwl, weighted_hpwl, overflow, crossings, iterations, .. } =
            outcome;
        let (stop, legal) = (stop_code(outcome.stop), outcome.legal.into());
        result.fill(plk_stack_result {
            size: 0,
            stop,
            seconds,
            hpwl,
            weighted_hpwl,
            overflow,
            crossings,
            iterations,
            legal,
        });
        Ok(())
    })
}
