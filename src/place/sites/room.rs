//! The room that cells can really use, which is less than the free area: no cell fits a sliver,
//! and a short segment is seldom filled to its last site.

use super::Sites;
use crate::Result;
use crate::place::{Design, Rect};
use crate::runtime::memory;

/// What a segment is expected to leave empty, in mean cell widths. More of it spreads the cells
/// further, and less leaves the legalizer to move them.
const WASTE_PER_SEGMENT: f64 = 0.35;
/// The same for each row of a tall cell, which cuts a segment in two but can give way.
const WASTE_PER_TALL_ROW: f64 = 0.2;
/// A smaller share of waste than this is left to the legalizer.
const NEGLIGIBLE_WASTE: f64 = 0.005;
/// The room is never less than this many times what its cells need, while there is more.
const LEAST_SPARE: f64 = 1.01;
/// The widths of about this many cells stand for all.
const SAMPLES: usize = 4096;

/// A free rectangle, and the share of it that counts as room.
#[derive(Clone, Copy)]
pub(in crate::place) struct Patch {
    pub rect: Rect,
    pub share: f64,
}

/// The room inside one region, or outside all fences.
pub(in crate::place) struct Room {
    pub patches: Vec<Patch>,
}

impl Room {
    /// All the free area that members of `region` may use.
    pub fn free(sites: &Sites, region: Option<u32>) -> Result<Self> {
        Self::with_shares(sites, region, |_| 1.0)
    }

    /// The room that soft and partial blockages leave at a target `density`.
    pub fn capped(sites: &Sites, density: f64) -> Result<Self> {
        let mut patches = memory::reserved(sites.segments().count())?;
        patches.extend(sites.segments().map(|(y, segment)| Patch {
            rect: segment.rect(y),
            share: (f64::from(segment.cap) / density).min(1.0),
        }));
        Ok(Self { patches })
    }

    /// The room in which `cells` can be legalized with little movement, if they fill it to
    /// `density`. Macros, whose area is `solid_area`, take their part of it whole.
    pub fn usable(
        design: &Design,
        sites: &Sites,
        region: Option<u32>,
        cells: &[u32],
        (density, solid_area): (f64, f64),
    ) -> Result<Self> {
        let widths = Widths::of(design, sites, cells)?;
        let mut room = Self::with_shares(sites, region, |segment| {
            let usable = widths.usable_share(segment.right() - segment.left());
            (usable.min(segment.cap.into()) / density).min(1.0)
        })?;
        let needed = LEAST_SPARE * (design.area_of_all(cells) / density + solid_area);
        // Slivers come last, since only macros can cover them.
        for least_width in [widths.narrowest(), 0.0] {
            room.widen_to(needed, least_width);
        }
        Ok(room)
    }

    fn with_shares(
        sites: &Sites,
        region: Option<u32>,
        share_of: impl Fn(&super::Segment) -> f64,
    ) -> Result<Self> {
        let own = sites.segments().filter(|(_, segment)| sites.admits(segment, region));
        let mut patches = memory::reserved(own.clone().count())?;
        patches.extend(
            own.map(|(y, segment)| Patch { rect: segment.rect(y), share: share_of(segment) }),
        );
        Ok(Self { patches })
    }

    pub fn area(&self) -> f64 {
        self.patches.iter().map(|patch| patch.share * patch.rect.area()).sum()
    }

    pub fn bounds(&self) -> Option<Rect> {
        self.patches.iter().map(|patch| patch.rect).reduce(|a, b| a.joined(&b))
    }

    /// Raises the shares of patches of at least `least_width` until the room has `area`, or all.
    fn widen_to(&mut self, area: f64, least_width: f64) {
        let is_wide = |patch: &Patch| patch.rect.extent()[0] >= least_width;
        let unused = self.patches.iter().filter(|patch| is_wide(patch));
        let unused: f64 = unused.map(|patch| (1.0 - patch.share) * patch.rect.area()).sum();
        let missing = area - self.area();
        if missing > 0.0 && unused > 0.0 {
            for patch in self.patches.iter_mut().filter(|patch| is_wide(patch)) {
                patch.share += (1.0 - patch.share) * (missing / unused).min(1.0);
            }
        }
    }
}

/// The cells' widths in rising order, each with the area of the cells up to it.
struct Widths {
    area_up_to: Vec<(f64, f64)>,
    mean: f64,
    /// The share of a row that is lost beside tall cells.
    lost_to_tall_cells: f64,
}

impl Widths {
    fn of(design: &Design, sites: &Sites, cells: &[u32]) -> Result<Self> {
        let sample = cells.iter().step_by(cells.len() / SAMPLES + 1);
        let mut sizes = memory::collected(sample.map(|&cell| design.size_of(cell as usize)))?;
        sizes.retain(|[width, height]| width * height > 0.0);
        sizes.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        let mut area = 0.0;
        let area_up_to = memory::collected(sizes.iter().map(|&[width, height]| {
            area += width * height;
            (width * (1.0 - super::SLACK), area)
        }))?;
        let mean = sizes.iter().map(|size| size[0]).sum::<f64>() / sizes.len().max(1) as f64;
        let tall = sizes.iter().filter(|size| sites.is_tall(size[1]));
        let lost = WASTE_PER_TALL_ROW * mean * tall.map(|size| size[1]).sum::<f64>();
        Ok(Self {
            area_up_to,
            mean,
            lost_to_tall_cells: if lost > 0.0 { lost / (lost + area) } else { 0.0 },
        })
    }

    fn narrowest(&self) -> f64 {
        self.area_up_to.first().map_or(0.0, |&(width, _)| width)
    }

    /// The field sends cells of every width to a segment, so it counts only for those that fit.
    fn usable_share(&self, length: f64) -> f64 {
        let Some(&(_, total)) = self.area_up_to.last() else { return 1.0 };
        let fitting = self.area_up_to.partition_point(|&(width, _)| width <= length);
        let fits = fitting.checked_sub(1).map_or(0.0, |last| self.area_up_to[last].1 / total);
        let filled = 1.0 - WASTE_PER_SEGMENT * self.mean / length - self.lost_to_tall_cells;
        let filled = if filled > 1.0 - NEGLIGIBLE_WASTE { 1.0 } else { filled };
        // The legalizer trades a wide cell for narrow ones nearby, so the loss is less than `fits`.
        fits.sqrt() * filled.max(0.5)
    }
}
