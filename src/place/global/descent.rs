//! One model on its way down: its bodies, wires and schedule.

use std::ops::Range;

use super::model::Model;
use super::schedule::Schedule;
use super::space::{Fillers, Resolution, Space};
use super::spreader::{Bodies, Layer, Spreader};
use super::wirelength::Wirelength;
use crate::grid::ChargeKind;
use crate::place::NONE;
use crate::place::measure::Hpwl;
use crate::place::netlist::{ANCHOR, Netlist, spatial_order};
use crate::runtime::random::Random;
use crate::runtime::{memory, par};
use crate::{Result, Stop};

/// Within runs of this many neighbours cells are sorted by pin count, so that loops over their
/// pins are predictable.
const RUN: usize = 512;
/// Fillers that would grow by more than this factor are replaced by more of them.
const MOST_FILLER_GROWTH: f64 = 2.0;

/// Where a descent starts or has got to.
#[derive(Clone, Default)]
pub(in crate::place) struct Layout {
    pub centers: Vec<[f32; 2]>,
    /// By plane. Planes with no entry get theirs scattered.
    pub fillers: Vec<Fillers>,
    /// The density penalty, or 0 if the layout does not come from a descent.
    pub penalty: f32,
}

/// Cells that compete for one space. Only nets tie them to those of other planes.
pub(in crate::place) struct Plane<'a> {
    pub cells: Range<usize>,
    pub space: &'a Space,
}

pub(in crate::place) struct Descent {
    /// The model's cell for each body; [`ANCHOR`] for a filler.
    order: Vec<u32>,
    spreader: Spreader<2>,
    wires: Wirelength<2>,
    pub schedule: Schedule<2>,
    /// The share of the movable area that is not macros'.
    pub cell_share: f64,
}

impl Descent {
    /// `fineness` is the number of bins to a typical cell.
    pub fn new(
        model: &Model,
        spaces: &[Space],
        start: &Layout,
        fineness: f64,
        random: &mut Random,
    ) -> Result<Self> {
        let planes: Vec<_> =
            model.planes().zip(spaces).map(|(cells, space)| Plane { cells, space }).collect();
        Self::in_planes(model, &planes, start, fineness, random)
    }

    /// The planes cover the model's cells in order, and the first sets the pace.
    pub fn in_planes(
        model: &Model,
        planes: &[Plane<'_>],
        start: &Layout,
        fineness: f64,
        random: &mut Random,
    ) -> Result<Self> {
        let (pull, pins) = pull_on_cells(&model.netlist)?;
        let (mut order, mut bodies, mut confined) = (Vec::new(), Bodies::default(), Vec::new());
        let mut scales: Vec<(Range<usize>, Resolution)> = Vec::new();
        for (index, Plane { cells, space }) in planes.iter().enumerate() {
            let load = model.load(cells.clone());
            let fillers = space.fillers(&load, start.fillers.get(index), random)?;
            let first = bodies.count();
            bodies.reserve(cells.len() + fillers.centers.len())?;
            memory::reserve(&mut order, cells.len() + fillers.centers.len())?;
            let local =
                cache_order(&start.centers[cells.clone()], &pins[cells.clone()], space.extent)?;
            for cell in local.iter().map(|&cell| cells.start + cell as usize) {
                let kind =
                    if model.is_macro[cell] { ChargeKind::Macro } else { ChargeKind::Standard };
                bodies.push(start.centers[cell], model.size[cell], kind, pull[cell]);
                order.push(cell as u32);
            }
            for filler in spatial_order(&fillers.centers, space.extent)? {
                bodies.push(
                    fillers.centers[filler as usize],
                    fillers.size,
                    ChargeKind::Filler,
                    0.0,
                );
            }
            order.resize(bodies.count(), ANCHOR);
            // A fence's fillers stay in it, as its cells do.
            let is_fence = space.bounds != [[0.0; 2], space.extent];
            let of_fillers = if is_fence { model.region[cells.start] } else { NONE };
            for (&cell, body) in order[first..].iter().zip(first as u32..) {
                let region = model.region.get(cell as usize).copied().unwrap_or(of_fillers);
                if region != NONE {
                    memory::push(&mut confined, (body, region))?;
                }
            }
            scales.push((
                first..bodies.count(),
                space.resolution(&load, &pull[cells.clone()], fineness),
            ));
        }
        let (pace, space) = (scales[0].1, planes[0].space);
        let layers = planes.iter().zip(scales).map(|(plane, (bodies, scale))| {
            let field = plane.space.field(scale.bins)?;
            Ok(Layer {
                bodies,
                field,
                bins: scale.bins,
                weight: scale.cell_penalty / pace.cell_penalty,
                density: plane.space.density,
            })
        });
        let (wires, spreader) = par::join(
            || wires_of(model, &order),
            || Spreader::new(bodies, layers.collect::<Result<_>>()?, space.extent),
        );
        let penalty = if start.penalty > 0.0 { start.penalty } else { pace.cell_penalty };
        let (mut spreader, mut wires) = (spreader?, wires?);
        spreader.confine(confined, model.outlines.clone());
        let load = model.load(0..model.count());
        let cell_share = load.cell_area / (load.cell_area + load.macro_area);
        let schedule = Schedule::new(penalty, &pace, spreader.measure(&mut wires, 1.0)?);
        Ok(Self { order, spreader, wires, schedule, cell_share })
    }

    /// Takes up a model of the same cells with other nets or sizes, in spaces that may have changed.
    pub fn update(
        &mut self,
        model: &Model,
        spaces: &[Space],
        fineness: f64,
        random: &mut Random,
    ) -> Result<()> {
        let before = self.lengths().weighted;
        if !self.resize_fillers(model, spaces)? {
            let mut new = Self::new(model, spaces, &self.layout()?, fineness, random)?;
            new.schedule.continue_from(&self.schedule);
            *self = new;
            return Ok(());
        }
        let (pull, bodies) = (pull_on_cells(&model.netlist)?.0, &mut self.spreader.bodies);
        for (body, &cell) in self.order.iter().enumerate().filter(|&(_, &cell)| cell != ANCHOR) {
            [bodies.size[0][body], bodies.size[1][body]] = model.size[cell as usize];
            bodies.pull[body] = pull[cell as usize];
        }
        self.spreader.update_charges();
        self.spreader.update_pull();
        self.wires = wires_of(model, &self.order)?;
        let after = self.lengths().weighted;
        self.schedule.rescale(if before > 0.0 { after / before } else { 1.0 });
        Ok(())
    }

    /// Gives the fillers the area that is spare now. False if that needs other fillers.
    fn resize_fillers(&mut self, model: &Model, spaces: &[Space]) -> Result<bool> {
        let (bodies, layers) = (&mut self.spreader.bodies, &mut self.spreader.layers);
        for ((layer, cells), space) in layers.iter_mut().zip(model.planes()).zip(spaces) {
            let fillers = layer.bodies.start + cells.len()..layer.bodies.end;
            let spare = space.spare_area(&model.load(cells)).max(0.0);
            let held = fillers
                .clone()
                .next()
                .map_or(0.0, |first| bodies.size_of(first).iter().product::<f32>());
            let held = f64::from(held) * fillers.len() as f64;
            if spare > MOST_FILLER_GROWTH * held {
                return Ok(false);
            }
            for sizes in bodies.size.iter_mut().filter(|_| held > 0.0) {
                sizes[fillers.clone()]
                    .iter_mut()
                    .for_each(|size| *size *= (spare / held).sqrt().max(1e-3) as f32);
            }
            layer.field.set_base(&space.blocked_share(layer.bins)?)?;
            layer.density = space.density;
        }
        Ok(true)
    }

    /// The nets' lengths at the cells' current places.
    pub fn lengths(&mut self) -> Hpwl {
        let (centers, bodies) = (&mut self.wires.centers, &self.spreader.bodies);
        let cells = centers.len() - 1;
        centers[..cells]
            .iter_mut()
            .enumerate()
            .for_each(|(body, center)| *center = bodies.center_of(body));
        let weighted = self.wires.evaluate([1.0; 2]).iter().sum();
        Hpwl { plain: self.wires.plain_length, weighted }
    }

    /// As [`Self::lengths`], from the measurement that the next iteration begins with.
    pub fn look_ahead(&mut self) -> Result<Hpwl> {
        let weighted = self.schedule.look_ahead(&mut self.spreader, &mut self.wires)?.length;
        Ok(Hpwl { plain: self.wires.plain_length, weighted })
    }

    /// Each of the model's cells, with its centre.
    pub fn centers(&self) -> impl Iterator<Item = (usize, [f32; 2])> {
        let [x, y] = &self.spreader.bodies.center;
        let bodies = self.order.iter().zip(x.iter().zip(y));
        bodies.filter(|&(&cell, _)| cell != ANCHOR).map(|(&cell, (&x, &y))| (cell as usize, [x, y]))
    }

    /// Lets the fillers find the gaps between the cells, which stay still.
    pub fn settle_fillers(&mut self) -> Result<()> {
        self.spreader.settle_fillers(&mut self.wires, self.schedule.penalty)?;
        Ok(())
    }

    pub fn iterate(&mut self, growth: f32, goal: Option<f64>) -> Result<Option<Stop>> {
        self.schedule.iterate(&mut self.spreader, &mut self.wires, growth, goal)
    }

    pub fn layout(&self) -> Result<Layout> {
        let bodies = &self.spreader.bodies;
        let mut centers = memory::filled(self.centers().count(), [0.0; 2])?;
        self.centers().for_each(|(cell, center)| centers[cell] = center);
        let fillers = self.spreader.layers.iter().map(|layer| {
            let kinds = &bodies.kind[layer.bodies.clone()];
            let first =
                layer.bodies.start + kinds.partition_point(|&kind| kind != ChargeKind::Filler);
            let centers =
                memory::collected((first..layer.bodies.end).map(|body| bodies.center_of(body)))?;
            let size = if centers.is_empty() { [0.0; 2] } else { bodies.size_of(first) };
            Ok(Fillers { centers, size })
        });
        Ok(Layout {
            centers,
            fillers: fillers.collect::<Result<_>>()?,
            penalty: self.schedule.penalty,
        })
    }
}

/// The wires of the bodies in `order`, up to the last that is a cell.
fn wires_of(model: &Model, order: &[u32]) -> Result<Wirelength<2>> {
    let cells = order.iter().rposition(|&cell| cell != ANCHOR).map_or(0, |last| last + 1);
    Wirelength::new(&model.netlist.reordered(&order[..cells])?)
}

/// The order in which to keep cells, for the caches and the branch predictor.
pub(in crate::place) fn cache_order(
    centers: &[[f32; 2]],
    pins: &[u32],
    extent: [f32; 2],
) -> Result<Vec<u32>> {
    let mut order = spatial_order(centers, extent)?;
    order.chunks_mut(RUN).for_each(|run| run.sort_by_key(|&cell| pins[cell as usize]));
    Ok(order)
}

/// For each cell, how hard its nets pull, and how many pins it has. Of a large net's pins only
/// the few at its edges feel it.
pub(in crate::place) fn pull_on_cells(netlist: &Netlist) -> Result<(Vec<f32>, Vec<u32>)> {
    let count = netlist.cell_count;
    let (mut pull, mut pins) = (memory::filled(count, 0.0)?, memory::filled(count, 0)?);
    for net in 0..netlist.net_count() {
        let members = netlist.net(net);
        let share = netlist.weight[net] * 2.0 / members.len() as f32;
        for cell in members.iter().map(|pin| pin.cell as usize).filter(|&cell| cell < count) {
            pull[cell] += share;
            pins[cell] += 1;
        }
    }
    Ok((pull, pins))
}
