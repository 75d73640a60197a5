//! Routing layers and their tracks, from the LEF's rules and the DEF's `TRACKS`.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::clauses::MAX_UNITS;
use super::file::Word;
use super::lef::Lef;
use super::library::in_units;
use super::words::Words;
use crate::Result;
use crate::place::Rect;
use crate::runtime::memory;

/// A routing layer. Lengths are in the DEF's units, and 0 where the LEF gives none.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Layer {
    /// Its name.
    pub name: String,
    /// The axis that its wires run along: 0 for horizontal, 1 for vertical, `None` for neither.
    pub axis: Option<usize>,
    /// The distance between vertical tracks, and between horizontal ones.
    pub pitch: [f64; 2],
    /// The width of a wire.
    pub width: f64,
    /// The least gap between two wires.
    pub spacing: f64,
    /// The least area of a piece of metal.
    pub area: f64,
    /// The x of its vertical tracks and the y of its horizontal ones. For an axis that the DEF
    /// gives no `TRACKS` at all, they follow from the pitch.
    pub tracks: [Vec<Tracks>; 2],
}

/// Evenly spaced tracks.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tracks {
    /// The coordinate of the first.
    pub start: f64,
    /// The distance from one to the next.
    pub step: f64,
    /// How many they are.
    pub count: u32,
}

impl Tracks {
    /// The first track at or past `at`.
    pub(super) fn first_from(&self, at: f64) -> Option<f64> {
        let index = if at <= self.start { 0.0 } else { ((at - self.start) / self.step).ceil() };
        (index < f64::from(self.count)).then_some(self.start + index * self.step)
    }
}

#[derive(Default)]
pub(super) struct Layers<'a> {
    /// From the lowest.
    pub list: Vec<Layer>,
    pub index: FxHashMap<Word<'a>, usize>,
}

impl<'a> Layers<'a> {
    pub fn new(lefs: &[Lef<'a>], tracks: &[Words<'a>], scale: f64, die: Rect) -> Result<Self> {
        // A cell library may repeat a few layers, so the file with the most gives their order.
        let mut files = memory::collected(lefs.iter().map(|lef| &lef.layers))?;
        files.sort_by_key(|layers| (Reverse(layers.len()), layers.first().map(|first| first.name)));
        let (mut all, mut offsets) = (Self::default(), Vec::new());
        for rules in files.into_iter().flatten() {
            memory::reserve_entries(&mut all.index, 1)?;
            if *all.index.entry(rules.name).or_insert(all.list.len()) < all.list.len() {
                continue;
            }
            let length = |microns: f64| in_units(microns, scale);
            let layer = Layer {
                name: memory::owned(&rules.name.text())?,
                axis: rules.axis,
                pitch: rules.pitch.map(|pitch| length(pitch).max(0.0)),
                width: length(rules.width),
                spacing: length(rules.spacing),
                area: length(length(rules.area)),
                tracks: Default::default(),
            };
            memory::push(
                &mut offsets,
                rules.offset.unwrap_or(rules.pitch.map(|p| p / 2.0)).map(length),
            )?;
            memory::push(&mut all.list, layer)?;
        }
        tracks.iter().try_for_each(|&words| all.add_tracks(words))?;
        for axis in 0..2 {
            if all.list.iter().any(|layer| !layer.tracks[axis].is_empty()) {
                continue;
            }
            for (layer, offset) in
                all.list.iter_mut().zip(&offsets).filter(|(l, _)| l.pitch[axis] > 0.0)
            {
                let (start, step) =
                    ((die.lo[axis] + offset[axis]).round(), layer.pitch[axis].ceil());
                let count = ((die.hi[axis] - start) / step + 1.0) as u32;
                memory::push(&mut layer.tracks[axis], Tracks { start, step, count })?;
            }
        }
        Ok(all)
    }

    fn add_tracks(&mut self, mut words: Words<'a>) -> Result<()> {
        let word = words.word("X or Y")?;
        let axis = ["X", "Y"].iter().position(|name| word.is(name));
        let axis = axis.ok_or_else(|| words.unexpected("X or Y"))?;
        let start = words.coordinate("the first track")?;
        words.expect("DO")?;
        let count = words.whole("the number of tracks")?;
        words.expect("STEP")?;
        let tracks = Tracks { start, step: words.size("the step", MAX_UNITS)?, count };
        let mut names = words.take_while(|word| !word.is(";")).skip_while(|word| !word.is("LAYER"));
        if names.next().is_none() {
            return self
                .list
                .iter_mut()
                .try_for_each(|layer| memory::push(&mut layer.tracks[axis], tracks));
        }
        let mut layers = names.filter_map(|name| self.index.get(&name));
        layers.try_for_each(|&layer| memory::push(&mut self.list[layer].tracks[axis], tracks))
    }
}
