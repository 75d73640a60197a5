//! Global placement in three dimensions (ePlace-3D), on the same optimiser as in two.
//!
//! Every cell is as deep as a tier, so the density is even only when each lies within one.

use rand::RngExt;

use super::overlap::Overlap;
use super::{Run, Stack};
use crate::Result;
use crate::grid::{ChargeKind, Field};
use crate::place::global::descent::{cache_order, pull_on_cells};
use crate::place::global::model::Model;
use crate::place::global::schedule::Schedule;
use crate::place::global::space::{Fillers, Load, Space};
use crate::place::global::spreader::{Bodies, Layer, Spreader, Wires};
use crate::place::global::start::Starter;
use crate::place::global::wirelength::Wirelength;
use crate::place::macros;
use crate::place::netlist::{Frame, Netlist, Pin, spatial_order, weight_unit};
use crate::place::sites::Sites;
use crate::runtime::random::Random;
use crate::runtime::{memory, par};

const GOAL: f64 = 0.15;
/// In cell sides. The deeper a tier, the larger the patches that choose a tier together.
const TIER_DEPTH: f32 = 4.0;
/// The smoothing in z, in tiers.
const Z_GAMMA: f32 = 0.5;
/// As seen from above.
const BINS_A_CELL: f64 = 0.7;
const BINS_A_TIER: usize = 2;
/// Cells are redrawn for the die they are nearer to after this many iterations.
const REDRAW_PERIOD: usize = 4;

/// Where the 3D field left things.
#[derive(Clone)]
pub(super) struct Cloud {
    /// The centres of the movable cells, in the stack's frame; z is in tiers.
    pub centers: Vec<[f32; 3]>,
    /// By tier.
    pub fillers: Vec<Fillers>,
}

/// The box around each net, with a price on its height, and what two dies need beyond that.
struct StackWires {
    boxes: Wirelength<4>,
    overlap: Option<Overlap>,
    /// The price of a crossing, and the depth of a tier.
    via: f32,
    depth: f32,
    side: f32,
}

impl Wires<3> for StackWires {
    fn curvature(&self, gamma: f32) -> [f32; 3] {
        // The overlap term curves in z too, by about a cell's side.
        let floor = 0.5 * self.side;
        [0.5 / gamma, 0.5 / gamma, (0.5 * self.via / Z_GAMMA + floor) / (self.depth * self.depth)]
    }

    fn gradient(&mut self, at: [&[f32]; 3], gamma: f32, gradient: [&mut [f32]; 3]) -> f64 {
        let cells = self.boxes.centers.len() - 1;
        for (cell, center) in self.boxes.centers[..cells].iter_mut().enumerate() {
            *center = [at[0][cell], at[1][cell], at[2][cell], 0.0];
        }
        let spans = self.boxes.evaluate([gamma, gamma, Z_GAMMA * self.depth, 1.0]);
        let mut gradient = gradient.map(|axis| &mut axis[..cells]);
        par::chunks(gradient.each_mut().map(|axis| &mut **axis), 2048, |first, [x, y, z]| {
            for cell in 0..x.len() {
                let own = self.boxes.gradient_of(first + cell);
                (x[cell], y[cell], z[cell]) = (own[0], own[1], own[2] * self.via / self.depth);
            }
        });
        let doubled = self.overlap.as_mut().map_or(0.0, |overlap| {
            let length = overlap.evaluate(&self.boxes.centers);
            overlap.add_gradient(gradient[2]);
            length
        });
        spans[0] + spans[1] + doubled
    }
}

impl Run<'_> {
    /// Spreads the cells through the stack. `via` is the price of a crossing, in the frame's
    /// units, and `overflow` is where the initial placement hands over.
    pub(super) fn spread_in_volume(
        &mut self,
        via: f32,
        overflow: f64,
        random: &mut Random,
    ) -> Result<Cloud> {
        let (stack, frame, cells) = (self.stack, self.frame, &self.cells);
        let tiers = stack.tier_count;
        let sizes = stack.designs.iter().map(|design| {
            memory::collected(
                cells.iter().map(|&cell| frame.lengths(design.size_of(cell as usize))),
            )
        });
        let sizes = sizes.collect::<Result<Vec<_>>>()?;
        let size_at = |cell: usize, top: f32| {
            let (low, high) = (sizes[0][cell], sizes[sizes.len() - 1][cell]);
            [0, 1].map(|axis| low[axis] + top.clamp(0.0, 1.0) * (high[axis] - low[axis]))
        };

        // Seen from above the tiers are one plane, on which cells take a fraction of their area.
        let macros = macros::find(&stack.designs[0], &self.sites[0], cells)?;
        let mut model =
            Model::of(&stack.designs[0], &frame, cells, &macros, &stack.fixed.position)?;
        let (shares, shrink) = (self.capacity.shares(), (tiers as f32).sqrt());
        for (cell, size) in model.size.iter_mut().enumerate() {
            *size = size_at(cell, shares[1] as f32).map(|length| length / shrink);
        }
        let plane = Space::of_sites(&Sites::of_rows(stack.designs[0].rows())?, &frame)?;
        let starter = Starter {
            spaces: std::slice::from_ref(&plane),
            effort: &self.effort,
            overflow,
            job: self.job,
        };
        let layout = starter.layout(&model, random.random())?;
        let (pull, pins) = pull_on_cells(&model.netlist)?;
        let mut scale = plane.resolution(&model.load(0..model.count()), &pull, BINS_A_CELL);
        let depth = TIER_DEPTH * scale.side;

        let order = cache_order(&layout.centers, &pins, frame.extent)?;
        let mut bodies = Bodies::default();
        bodies.reserve(order.len())?;
        for cell in order.iter().map(|&cell| cell as usize) {
            let ([x, y], [width, height]) = (layout.centers[cell], size_at(cell, 0.5));
            let z = depth * (tiers as f32 / 2.0 + random.random_range(-0.02..0.02));
            let kind = if model.is_macro[cell] { ChargeKind::Macro } else { ChargeKind::Standard };
            bodies.push([x, y, z], [width, height, depth], kind, pull[cell]);
        }
        let spaces: Vec<Space> =
            self.sites.iter().map(|sites| Space::of_sites(sites, &frame)).collect::<Result<_>>()?;
        for (tier, space) in spaces.iter().enumerate() {
            let load = share_of(&model, &sizes[tier.min(sizes.len() - 1)], shares[tier]);
            let Fillers { centers, size } = space.fillers(&load, layout.fillers.first(), random)?;
            bodies.reserve(centers.len())?;
            for [x, y] in spatial_order(&centers, frame.extent)?
                .iter()
                .map(|&filler| centers[filler as usize])
            {
                bodies.push(
                    [x, y, (tier as f32 + 0.5) * depth],
                    [size[0], size[1], depth],
                    ChargeKind::Filler,
                    0.0,
                );
            }
        }

        let netlist = netlist_in_volume(stack, &frame, cells, depth)?.reordered(&order)?;
        let overlap = stack.rules.map(|_| Overlap::new(&netlist, depth)).transpose()?;
        let mut wires =
            StackWires { boxes: Wirelength::new(&netlist)?, overlap, via, depth, side: scale.side };
        drop((netlist, model));
        let extent = [frame.extent[0], frame.extent[1], tiers as f32 * depth];
        let layer = Layer {
            bodies: 0..bodies.count(),
            field: field_of(&spaces, scale.bins, extent)?,
            bins: scale.bins,
            weight: 1.0,
            density: 1.0,
        };
        let mut spreader = Spreader::new(bodies, vec![layer], extent)?;
        // A charge here is its area from above times the depth of the whole stack.
        scale.cell_penalty /= extent[2];
        let penalty = layout.penalty / extent[2];
        let mut schedule = Schedule::new(penalty, &scale, spreader.measure(&mut wires, 1.0)?);

        let (growth, unit) =
            (self.effort.stack_growth(), frame.unit * weight_unit(&stack.designs[0]));
        for iteration in 0.. {
            if sizes.len() > 1 && iteration % REDRAW_PERIOD == 0 {
                for (body, &cell) in order.iter().enumerate() {
                    let size =
                        size_at(cell as usize, spreader.bodies.center[2][body] / depth - 0.5);
                    (0..2).for_each(|axis| spreader.bodies.size[axis][body] = size[axis]);
                }
                spreader.update_charges();
            }
            let stop = schedule.iterate(&mut spreader, &mut wires, growth, Some(GOAL))?;
            if self.record("global", schedule.reading, unit, stop) {
                break;
            }
        }
        cloud_of(&spreader.bodies, &order, tiers, depth)
    }
}

/// What a tier holds if it gets `share` of the cells, which have these `sizes` there.
fn share_of(model: &Model, sizes: &[[f32; 2]], share: f64) -> Load {
    let area = |macros: bool| {
        let own = sizes.iter().zip(&model.is_macro).filter(|&(_, &is_macro)| is_macro == macros);
        share * own.map(|(size, _)| f64::from(size[0] * size[1])).sum::<f64>()
    };
    let cells = (share * model.load(0..model.count()).cells as f64).ceil() as usize;
    Load { bodies: cells, cells, cell_area: area(false), macro_area: area(true) }
}

/// The nets with pins midway between the technologies' offsets, and anchors at their tiers' depth.
fn netlist_in_volume(
    stack: &Stack,
    frame: &Frame,
    cells: &[u32],
    depth: f32,
) -> Result<Netlist<4>> {
    let netlist = |design| {
        Netlist::with_tiers(design, frame, cells, &stack.fixed.position, &stack.fixed.tier)
    };
    let drawn = stack.designs.iter().map(netlist).collect::<Result<Vec<_>>>()?;
    let (low, high) = (&drawn[0], &drawn[drawn.len() - 1]);
    let mut netlist = Netlist::with_capacity(cells.len(), low.net_count(), low.pins.len())?;
    for net in 0..low.net_count() {
        netlist.pins.extend(low.net(net).iter().zip(high.net(net)).map(|(low, high)| {
            let [x, y] = [0, 1].map(|axis| 0.5 * (low.offset[axis] + high.offset[axis]));
            let offset = match (low.cell as usize) < cells.len() {
                true => [x, y, 0.0, 0.0],
                false => [low.offset[0], low.offset[1], (!low.cell as f32 + 0.5) * depth, 0.0],
            };
            Pin { cell: low.cell, offset }
        }));
        netlist.close_net(low.weight[net], low.source[net]);
    }
    Ok(netlist)
}

fn field_of(spaces: &[Space], [across, up]: [usize; 2], extent: [f32; 3]) -> Result<Field<f32>> {
    let deep = BINS_A_TIER * spaces.len();
    let mut field = Field::new(&[across, up, deep], &[0.0; 3], &extent.map(f64::from))?;
    let blocked =
        spaces.iter().map(|space| space.blocked_share([across, up])).collect::<Result<Vec<_>>>()?;
    let share = |bin: usize| blocked[bin % deep / BINS_A_TIER][bin / deep];
    field.set_base(&memory::collected((0..across * up * deep).map(share))?)?;
    Ok(field)
}

fn cloud_of(bodies: &Bodies<3>, order: &[u32], tiers: usize, depth: f32) -> Result<Cloud> {
    let mut cloud = Cloud {
        centers: memory::filled(order.len(), [0.0; 3])?,
        fillers: vec![Fillers::default(); tiers],
    };
    for body in 0..bodies.count() {
        let ([x, y, z], [width, height, _]) = (bodies.center_of(body), bodies.size_of(body));
        match order.get(body) {
            Some(&cell) => cloud.centers[cell as usize] = [x, y, z / depth],
            None => {
                let fillers = &mut cloud.fillers[((z / depth) as usize).min(tiers - 1)];
                fillers.centers.push([x, y]);
                fillers.size = [width, height];
            }
        }
    }
    Ok(cloud)
}
