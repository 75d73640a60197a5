//! Which segments a cell may stand on, and which way up.

use rustc_hash::FxHashMap;

use super::{Segment, Sites};
use crate::place::{Design, Rail};

/// What decides the cells that a segment takes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct RowKind {
    /// `None` for a row with no orientation.
    pub upside_down: Option<bool>,
    pub rail: Rail,
    /// The row's own site, and those of the taller rows that start on it.
    pub sites: Vec<u32>,
    /// The fences and inclusive regions that it lies in.
    pub regions: Vec<u32>,
    /// The fences among those.
    pub fences: Vec<u32>,
}

/// The distinct kinds, so that a segment needs only an index.
#[derive(Clone, Debug, Default)]
pub(super) struct RowKinds {
    all: Vec<RowKind>,
    indices: FxHashMap<RowKind, u32>,
}

impl RowKinds {
    pub fn index_of(&mut self, kind: RowKind) -> u32 {
        *self.indices.entry(kind).or_insert_with_key(|kind| {
            self.all.push(kind.clone());
            self.all.len() as u32 - 1
        })
    }

    pub fn of(&self, segment: &Segment) -> &RowKind {
        &self.all[segment.kind as usize]
    }

    /// The segment with a kind that `change` has edited.
    pub fn changed(&mut self, segment: Segment, change: impl FnOnce(&mut RowKind)) -> Segment {
        let mut kind = self.of(&segment).clone();
        change(&mut kind);
        Segment { kind: self.index_of(kind), ..segment }
    }
}

/// What a cell asks of the rows under it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::place) struct Footprint {
    pub size: [f64; 2],
    pub region: Option<u32>,
    /// Its master's site, if any row has that.
    site: Option<u32>,
    rails: [Rail; 2],
    can_flip: bool,
    upside_down: bool,
}

impl Footprint {
    /// True if it matches either rail.
    pub fn ignores_rails(&self) -> bool {
        self.rails == [Rail::Any; 2]
    }
}

impl Sites {
    pub fn footprint(&self, design: &Design, cell: usize) -> Footprint {
        let master = design.master_of(cell).filter(|_| !design.is_block(cell));
        let site = master.and_then(|master| master.site);
        Footprint {
            size: design.size_of(cell),
            region: design.binding_region(cell).map(|region| region as u32),
            site: site.filter(|site| self.row_sites.binary_search(site).is_ok()),
            rails: master.map_or([Rail::Any; 2], |master| master.rails),
            can_flip: master.is_some_and(|master| master.symmetry.x),
            upside_down: design.orientation(cell).mirrors()[1],
        }
    }

    /// True if the regions let a member of `region` cover the segment.
    #[inline]
    pub fn admits(&self, segment: &Segment, region: Option<u32>) -> bool {
        let kind = self.kinds.of(segment);
        region.is_none_or(|region| kind.regions.contains(&region))
            && kind.fences.iter().all(|&fence| Some(fence) == region)
    }

    /// The fence that a segment lies in.
    pub fn fence_of(&self, segment: &Segment) -> Option<u32> {
        self.kinds.of(segment).fences.first().copied()
    }

    /// Whether one-row cells on the segment are upside down; `None` if it leaves that to them.
    pub fn is_upside_down(&self, segment: &Segment) -> Option<bool> {
        self.kinds.of(segment).upside_down
    }

    /// A number that two segments share only if any one-row cell may move from one to the other.
    pub fn class_of(&self, segment: &Segment) -> u64 {
        use std::hash::BuildHasher;
        let RowKind { upside_down, rail, sites, regions, .. } = self.kinds.of(segment);
        let (pitch, height) = (segment.pitch.to_bits(), segment.height.to_bits());
        let rail = upside_down.is_none().then_some(rail);
        let hasher = std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default();
        hasher.hash_one((pitch, height, rail, sites.first(), regions))
    }

    /// Whether a cell with its bottom edge on `segment` is upside down; `None` if it may not
    /// stand there.
    #[inline]
    pub fn way_up(&self, segment: &Segment, cell: &Footprint) -> Option<bool> {
        let kind = self.kinds.of(segment);
        if !self.admits(segment, cell.region) || cell.site.is_some_and(|s| !kind.sites.contains(&s))
        {
            return None;
        }
        let is_odd =
            || segment.holds(cell.size[1]) || (cell.size[1] / segment.height).round() % 2.0 == 1.0;
        if kind.upside_down.is_some() && is_odd() {
            return kind.upside_down;
        }
        // A cell an even number of rows tall has a choice, if its supply pins meet the rail.
        let is_free = cell.can_flip || cell.ignores_rails();
        let preferred = kind.upside_down.unwrap_or(cell.upside_down);
        [preferred, !preferred].into_iter().find(|&upside_down| {
            (is_free || !upside_down) && cell.rails[usize::from(upside_down)].matches(kind.rail)
        })
    }
}
