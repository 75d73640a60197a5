//! The space that global placement spreads cells over: its bins, blocked area and fillers.

use rand::RngExt;

use crate::Result;
use crate::grid::Field;
use crate::place::Rect;
use crate::place::netlist::Frame;
use crate::place::sites::{Room, Sites};
use crate::runtime::memory;
use crate::runtime::random::Random;

const MOST_BINS_A_SIDE: usize = 4096;
/// A sparse design gets coarser bins and larger fillers rather than millions of either.
const MOST_BINS_A_CELL: f64 = 12.0;
const FEWEST_BINS: f64 = 256.0;
const MOST_FILLERS_A_CELL: f64 = 1.0;
const FEWEST_FILLER_CAP: f64 = 64.0;
/// Floors that keep the penalty finite for specks and for cells with no nets.
const LEAST_CELL_AREA: f64 = 1e-6;
const LEAST_PULL: f64 = 1e-3;

/// The room of the core or of a fence, in a [`Frame`]'s coordinates.
#[derive(Clone, PartialEq)]
pub(in crate::place) struct Space {
    /// The size of the frame.
    pub extent: [f32; 2],
    /// The lower-left and upper-right corners of its field.
    pub bounds: [[f32; 2]; 2],
    /// Rectangles, and the share of each that is room.
    free: Vec<([[f32; 2]; 2], f32)>,
    pub free_area: f64,
    /// The target density.
    pub density: f64,
}

/// Equal squares that take up the space that cells leave.
#[derive(Clone, Default)]
pub(in crate::place) struct Fillers {
    pub centers: Vec<[f32; 2]>,
    pub size: [f32; 2],
}

/// What a space has to hold.
#[derive(Clone, Copy, Default)]
pub(in crate::place) struct Load {
    /// Cells and macros.
    pub bodies: usize,
    pub cells: usize,
    pub cell_area: f64,
    pub macro_area: f64,
}

/// The scale at which a load is spread.
#[derive(Clone, Copy)]
pub(in crate::place) struct Resolution {
    pub bins: [usize; 2],
    /// The room that a typical cell takes, or a bin if that is larger.
    pub side: f32,
    /// The penalty at which a typical cell's neighbour pushes as hard as its nets pull.
    pub cell_penalty: f32,
}

impl Space {
    /// The field of a fence covers only the box around its room.
    pub fn new(room: &Room, frame: &Frame, density: f64, is_fence: bool) -> Result<Self> {
        let corners = |rect: Rect| [frame.point(rect.lo), frame.point(rect.hi)];
        let free = memory::collected(
            room.patches.iter().map(|patch| (corners(patch.rect), patch.share as f32)),
        )?;
        let own = room
            .bounds()
            .filter(|_| is_fence)
            .map(corners)
            .filter(|[lo, hi]| lo[0] < hi[0] && lo[1] < hi[1]);
        let (extent, free_area) = (frame.extent, room.area() / (frame.unit * frame.unit));
        Ok(Self { extent, bounds: own.unwrap_or([[0.0; 2], extent]), free, free_area, density })
    }

    /// All of the free `sites`, to be filled to the brim.
    pub fn of_sites(sites: &Sites, frame: &Frame) -> Result<Self> {
        Self::new(&Room::free(sites, None)?, frame, 1.0, false)
    }

    /// The whole frame, with nothing blocked.
    pub fn open(frame: &Frame) -> Self {
        let (extent, bounds) = (frame.extent, [[0.0; 2], frame.extent]);
        Self {
            extent,
            bounds,
            free: vec![(bounds, 1.0)],
            free_area: f64::from(extent[0] * extent[1]),
            density: 1.0,
        }
    }

    fn size(&self) -> [f32; 2] {
        [0, 1].map(|axis| self.bounds[1][axis] - self.bounds[0][axis])
    }

    /// The area that `load` leaves for fillers.
    pub fn spare_area(&self, load: &Load) -> f64 {
        (self.free_area - load.macro_area) * self.density - load.cell_area
    }

    /// `pull` is each body's, and `fineness` the number of bins to a typical cell.
    pub fn resolution(&self, load: &Load, pull: &[f32], fineness: f64) -> Resolution {
        // With macros alone, bins must be fine enough to show their edges.
        let (count, area) = match load.cell_area > 0.0 {
            true => (load.cells, load.cell_area),
            false => ((16 * load.bodies).clamp(1024, 1 << 18), self.free_area),
        };
        let cell_area = (area / count as f64).max(LEAST_CELL_AREA);
        let bins = self.bins_for(count, cell_area, fineness);
        let bin_area = f64::from(self.size()[0] * self.size()[1]) / (bins[0] * bins[1]) as f64;
        let side = (cell_area / self.density).max(bin_area).sqrt();
        let mean_pull = pull.iter().map(|&pull| f64::from(pull)).sum::<f64>() / count as f64;
        let cell_penalty = mean_pull.max(LEAST_PULL) / (cell_area * side * self.density);
        Resolution { bins, side: side as f32, cell_penalty: cell_penalty as f32 }
    }

    fn bins_for(&self, count: usize, cell_area: f64, fineness: f64) -> [usize; 2] {
        let [width, height] = self.size().map(f64::from);
        let wanted = width * height * self.density / cell_area * fineness;
        let total = wanted.min(MOST_BINS_A_CELL * count as f64).max(FEWEST_BINS);
        let short = fast_length((total * width.min(height) / width.max(height)).sqrt());
        let long = fast_length((total * width.max(height) / width.min(height)).sqrt().min(total));
        if width < height { [short, long] } else { [long, short] }
    }

    /// The share of each bin that is not free, ordered [x][y].
    pub fn blocked_share(&self, bins: [usize; 2]) -> Result<Vec<f32>> {
        let mut blocked = memory::filled(bins[0] * bins[1], 1.0f32)?;
        let covered = |axis: usize, [lo, hi]: [[f32; 2]; 2]| {
            let scale = bins[axis] as f32 / self.size()[axis];
            let [lo, hi] = [lo, hi].map(|at| (at[axis] - self.bounds[0][axis]) * scale);
            (lo as usize..(hi.ceil() as usize).min(bins[axis]))
                .map(move |bin| (bin, hi.min(bin as f32 + 1.0) - lo.max(bin as f32)))
        };
        for &(rect, share) in &self.free {
            for (x, across) in covered(0, rect) {
                covered(1, rect)
                    .for_each(|(y, up)| blocked[x * bins[1] + y] -= share * across * up);
            }
        }
        blocked.iter_mut().for_each(|share| *share = share.clamp(0.0, 1.0));
        Ok(blocked)
    }

    pub fn field(&self, bins: [usize; 2]) -> Result<Field<f32>> {
        let mut field =
            Field::new(&bins, &self.bounds[0].map(f64::from), &self.bounds[1].map(f64::from))?;
        field.set_base(&self.blocked_share(bins)?)?;
        Ok(field)
    }

    /// Fillers for `load`: in the space of the `earlier` ones if there are any, else anywhere.
    pub fn fillers(
        &self,
        load: &Load,
        earlier: Option<&Fillers>,
        random: &mut Random,
    ) -> Result<Fillers> {
        let spare = self.spare_area(load);
        let typical = load.cell_area / load.cells.max(1) as f64;
        let most = (MOST_FILLERS_A_CELL * load.bodies as f64).max(FEWEST_FILLER_CAP);
        let count = (spare / typical).clamp(0.0, most).ceil() as usize;
        if count == 0 {
            return Ok(Fillers::default());
        }
        let area = (spare / count as f64) as f32;
        let height = area.sqrt().max(area / self.size()[0]).min(self.size()[1]);
        let size = [area / height, height];
        let centers = if let Some(earlier) = earlier.filter(|earlier| !earlier.centers.is_empty()) {
            let room = [0, 1].map(|axis| (earlier.size[axis] - size[axis]).max(0.05 * size[axis]));
            memory::collected((0..count).map(|index| {
                let parent = earlier.centers[index * earlier.centers.len() / count];
                [0, 1].map(|axis| parent[axis] + room[axis] * (random.random::<f32>() - 0.5))
            }))?
        } else {
            self.scatter(count, random)?
        };
        Ok(Fillers { centers, size })
    }

    /// Points spread evenly over the free area.
    fn scatter(&self, count: usize, random: &mut Random) -> Result<Vec<[f32; 2]>> {
        let mut total = 0.0;
        let reach = memory::collected(self.free.iter().map(|([lo, hi], share)| {
            total += f64::from(share * (hi[0] - lo[0]) * (hi[1] - lo[1]));
            total
        }))?;
        memory::collected((0..count).map(|index| {
            let pick = (index as f64 + 0.5) / count as f64 * total;
            let ([lo, hi], _) =
                self.free[reach.partition_point(|&sum| sum < pick).min(reach.len() - 1)];
            [0, 1].map(|axis| lo[axis] + (hi[axis] - lo[axis]) * random.random::<f32>())
        }))
    }
}

/// The length nearest to `wanted` that the cosine transform is fast for.
fn fast_length(wanted: f64) -> usize {
    let smooth = |length: &usize| {
        let strip = |mut rest: usize, factor: usize| {
            while rest.is_multiple_of(factor) {
                rest /= factor;
            }
            rest
        };
        [2, 3, 5].into_iter().fold(*length, strip) == 1
    };
    let lengths = [2, 4, 8, 12, 16, 24].into_iter().chain((32..=MOST_BINS_A_SIDE).step_by(16));
    let distance = |length: &usize| (*length as f64 / wanted).ln().abs();
    lengths.filter(smooth).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(2)
}
