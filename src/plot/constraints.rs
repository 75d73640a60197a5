//! What limits where cells may go: blockages and halos under the cells, and regions above them.

use super::Picture;
use super::colour::Colour;
use super::layout::{Area, Panel};
use super::shape::{Anchor, CHARACTER_WIDTH, Font, LINE_HEIGHT, Style};
use crate::place::{BlockageKind, Design, Rect, RegionKind};

pub(super) const REGION: Colour = Colour::hex(0x2e9e6b);
const BLOCKAGE: Colour = Colour::hex(0x7a5ea8);
const HALO: Colour = Colour::hex(0xf6d9ae);

type Legend<'a> = Vec<(&'a str, Colour)>;

pub(super) fn area_of(panel: &Panel, rect: &Rect) -> Area {
    panel.rect(rect.lo, rect.extent())
}

/// Draws the blockages and the `halos`, as far as they are within `view`.
pub(super) fn draw_keep_outs(
    picture: &mut Picture,
    (panel, view): (&Panel, &Rect),
    design: &Design,
    halos: impl Iterator<Item = Rect>,
    legend: &mut Legend<'_>,
) {
    let mut halos = halos.filter_map(|halo| halo.common(view)).peekable();
    legend.extend(halos.peek().map(|_| ("halos", HALO)));
    halos.for_each(|halo| picture.rect(area_of(panel, &halo), Style::fill(HALO)));
    legend.extend(design.blockages().first().map(|_| ("blockages", BLOCKAGE.faded(0.55))));
    for blockage in design.blockages() {
        let Some(rect) = blockage.rect.common(view) else { continue };
        let opacity = if blockage.kind == BlockageKind::Hard { 0.55 } else { 0.16 };
        let style = Style::fill(BLOCKAGE.faded(opacity)).outlined(BLOCKAGE, 0.75);
        picture.rect(area_of(panel, &rect), style);
    }
}

/// Outlines the regions, a fence more heavily, and names those that have room for it.
pub(super) fn draw_regions(
    picture: &mut Picture,
    (panel, view): (&Panel, &Rect),
    design: &Design,
    legend: &mut Legend<'_>,
) {
    let is_fence = |kind| kind == RegionKind::Fence;
    let name =
        if design.regions().iter().all(|each| is_fence(each.kind)) { "fences" } else { "regions" };
    legend.extend(design.regions().first().map(|_| (name, REGION)));
    let line = REGION.mixed(Colour::INK, 0.35);
    for (index, region) in design.regions().iter().enumerate() {
        let areas =
            region.rects.iter().filter_map(|rect| Some(area_of(panel, &rect.common(view)?)));
        let width = if is_fence(region.kind) { 2.0 } else { 0.75 };
        areas.clone().for_each(|area| picture.rect(area, Style::stroke(line, width)));
        if let Some(widest) = areas.max_by(|a, b| a.width().total_cmp(&b.width())) {
            label(picture, widest, &design.region_name(index));
        }
    }
}

/// Writes `text` in the top left corner of `area`, on white, if it fits.
pub(super) fn label(picture: &mut Picture, area: Area, text: &str) {
    let width = (text.chars().count() + 1) as f64 * CHARACTER_WIDTH;
    let inner = area.inset(3.0);
    if width <= inner.width() && 2.0 * LINE_HEIGHT <= inner.height() {
        let plate = Area::new(inner.left, inner.top, width, LINE_HEIGHT);
        picture.rect(plate, Style::fill(Colour::PAPER.faded(0.85)));
        picture.text(plate.centre(), Anchor::Middle, Font::PLAIN, text);
    }
}
