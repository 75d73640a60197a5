//! A placement beside its convergence.

use super::Picture;
use super::axis::long_number;
use super::chart::{Chart, Series};
use super::colour::Colour;
use super::layout::{Area, Panel, Point};
use super::shape::{Anchor, LINE_HEIGHT, Style};
use crate::Result;
use crate::place::{CellKind, Design, Placer, Sample, Stage};

const SIZE: [u32; 2] = [1200, 760];
const MAP_WIDTH: f64 = 660.0;
/// Pads often have no size, and are drawn this many pixels wide at least.
const LEAST_PAD: f64 = 3.0;
/// A movable cell more than this many rows high is drawn as a macro.
const MACRO_ROWS: f64 = 3.0;

#[derive(Clone, Copy, PartialEq)]
enum Layer {
    Fixed,
    Cell,
    Macro,
    Pad,
}

/// From the bottom up.
const LAYERS: [(Layer, &str, Colour); 4] = [
    (Layer::Fixed, "fixed", Colour::hex(0x8792a5)),
    (Layer::Cell, "cells", Colour::hex(0x3b7dd8)),
    (Layer::Macro, "macros", Colour::hex(0xf2a04b)),
    (Layer::Pad, "pads", Colour::hex(0xd94a4a)),
];

/// Saves [`placement`] as `.svg` or `.png`. A 3D placement also goes to the viewer, as `.html`.
pub fn save_placement(placer: &Placer, path: &std::path::Path) -> Result<()> {
    match placer.stacked() {
        Some(stacked) if super::viewer::is_page(path) => super::stack::save_page(stacked, path),
        Some(_) => super::check_3d_extension(path).and_then(|()| placement(placer)?.save(path)),
        None => Picture::check_extension(path).and_then(|()| placement(placer)?.save(path)),
    }
}

/// Draws the placer's current placement, and the wirelength and overflow that led to it.
pub fn placement(placer: &Placer) -> Result<Picture> {
    let weighted = placer.design().net_weights().iter().any(|&weight| weight != 1.0);
    if let Some(stacked) = placer.stacked() {
        return super::stack::tiers(stacked, placer.history(), weighted);
    }
    let (design, history, outcome) = (placer.design(), placer.history(), placer.evaluate()?);
    let width = if history.is_empty() { MAP_WIDTH as u32 + 40 } else { SIZE[0] };
    let mut picture = Picture::new(width, SIZE[1])?;
    let [cells, nets] = [design.cell_count(), design.net_count()].map(|n| long_number(n as u64));
    let page = picture.heading(
        &format!("Placement of {cells} cells and {nets} nets"),
        &format!(
            "HPWL {}, {}",
            long_number(outcome.hpwl.round() as u64),
            if outcome.legal { "legal" } else { "not legal" }
        ),
    );
    let (map, charts) = page.split_left(MAP_WIDTH, 36.0);
    draw_map(&mut picture, map, design, placer.positions(), |_| true, None);
    if !history.is_empty() {
        draw_convergence(&mut picture, charts.stacked(20.0), history, weighted);
    }
    Ok(picture)
}

/// The rows and the cells that are `shown`, with a legend below that may have an `extra` entry.
pub(super) fn draw_map(
    picture: &mut Picture,
    area: Area,
    design: &Design,
    position: [&[f64]; 2],
    shown: impl Fn(usize) -> bool,
    extra: Option<(&str, Colour)>,
) -> Panel {
    let rows = || design.rows().iter().map(|row| ([row.x, row.y], [row.end() - row.x, row.height]));
    let cell = |cell: usize| (position.map(|at| at[cell]), design.cell_sizes().map(|of| of[cell]));
    let [low, high] =
        bounds(rows().chain((0..design.cell_count()).filter(|&c| shown(c)).map(cell)));
    let (map, key) = area.split_top(area.height() - LINE_HEIGHT - 8.0, 8.0);
    let panel = Panel::fitted(map.inset(LEAST_PAD), low, high);
    draw_rows(picture, &panel, rows());

    let [core_low, core_high] = bounds(rows());
    let row_height = design.rows().iter().map(|row| row.height).fold(0.0, f64::max);
    let layer_of = |index: usize| {
        let (at, size) = cell(index);
        let meets_core =
            |i: usize| size[i] > 0.0 && at[i] < core_high[i] && at[i] + size[i] > core_low[i];
        match design.cell_kinds()[index] {
            CellKind::Movable if size[1] > MACRO_ROWS * row_height => Layer::Macro,
            CellKind::Movable => Layer::Cell,
            CellKind::Fixed if meets_core(0) && meets_core(1) => Layer::Fixed,
            CellKind::Fixed | CellKind::FixedNonBlocking | CellKind::IoPin => Layer::Pad,
        }
    };
    let mut legend = Vec::new();
    for (layer, name, colour) in LAYERS {
        let members =
            (0..design.cell_count()).filter(|&index| shown(index) && layer_of(index) == layer);
        let mut shapes = members.map(cell).map(|(at, size)| panel.rect(at, size)).peekable();
        legend.extend(shapes.peek().map(|_| (name, colour)));
        shapes.for_each(|shape| draw_cell(picture, shape, layer, colour));
    }
    legend.extend(extra);
    picture.legend(key.centre(), Anchor::Middle, &legend);
    panel
}

fn draw_rows(picture: &mut Picture, panel: &Panel, rows: impl Iterator<Item = (Point, [f64; 2])>) {
    for shape in rows.map(|(at, size)| panel.rect(at, size)) {
        // Lines between thin rows would hide the rows themselves.
        let line = if shape.height() > 4.0 { Colour::RULE } else { Colour::BACKGROUND };
        picture.rect(shape, Style::fill(Colour::BACKGROUND).outlined(line, 0.5));
    }
}

fn draw_cell(picture: &mut Picture, shape: Area, layer: Layer, colour: Colour) {
    let edged = |fill| Style::fill(fill).outlined(colour.mixed(Colour::INK, 0.45), 0.75);
    match layer {
        Layer::Fixed => picture.rect(shape, edged(colour)),
        Layer::Macro => picture.rect(shape, edged(colour.faded(0.9))),
        // A thin gap tells neighbours apart, and overlaps show darker.
        Layer::Cell => {
            let gap = (0.06 * shape.width().min(shape.height())).min(0.4);
            picture.rect(shape.inset(gap), Style::fill(colour.faded(0.8)));
        }
        Layer::Pad => {
            let [width, height] = [shape.width(), shape.height()].map(|side| side.max(LEAST_PAD));
            let [x, y] = shape.centre();
            // A large one lies above cells, which must show through.
            let opacity = if width.min(height) > 4.0 * LEAST_PAD { 0.35 } else { 1.0 };
            let shape = Area::new(x - width / 2.0, y - height / 2.0, width, height);
            picture.rect(shape, Style::fill(colour.faded(opacity)));
        }
    }
}

/// The least and greatest corner of boxes that are given by corner and size.
pub(super) fn bounds(boxes: impl Iterator<Item = (Point, [f64; 2])>) -> [Point; 2] {
    boxes.fold([[f64::MAX; 2], [f64::MIN; 2]], |[low, high], (at, size)| {
        [[0, 1].map(|i| low[i].min(at[i])), [0, 1].map(|i| high[i].max(at[i] + size[i]))]
    })
}

/// Wirelength and overflow, by step.
pub(super) fn draw_convergence(
    picture: &mut Picture,
    [upper, lower]: [Area; 2],
    history: &[Sample],
    weighted: bool,
) {
    let stages =
        [(Stage::Global, "global"), (Stage::Legalize, "legalize"), (Stage::Refine, "refine")];

    let mut chart = |area, chart: Chart, value: fn(&Sample) -> f64, named: bool| {
        let curves = stages.map(|(stage, _)| curve(history, stage, value));
        let series: [Series; 3] = std::array::from_fn(|i| Series {
            name: if named { stages[i].1 } else { "" },
            colour: Colour::category(i),
            points: &curves[i],
        });
        chart.lines(picture, area, &series);
    };
    let title = if weighted { "Weighted HPWL" } else { "HPWL" };
    let steps = Chart { x_label: "step", ..Chart::default() };
    chart(upper, Chart { title, ..steps }, |sample| sample.hpwl, true);
    chart(
        lower,
        Chart { title: "Overflow", from_zero: true, ..steps },
        |sample| sample.overflow,
        false,
    );
}

/// Every run of one stage, each starting from the sample before it.
fn curve(history: &[Sample], stage: Stage, value: fn(&Sample) -> f64) -> Vec<Point> {
    let point = |index: usize| [index as f64 + 1.0, value(&history[index])];
    let mut points = Vec::new();
    for index in (0..history.len()).filter(|&index| history[index].stage == stage) {
        if index > 0 && history[index - 1].stage != stage {
            points.extend([[f64::NAN; 2], point(index - 1)]);
        }
        points.push(point(index));
    }
    points
}
