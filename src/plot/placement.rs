//! A placement beside its convergence.

use super::Picture;
use super::axis::{long_number, short_number};
use super::chart::{Chart, Series};
use super::colour::Colour;
use super::constraints::{REGION, area_of, draw_keep_outs, draw_regions, label};
use super::layout::{Area, Panel, Point};
use super::shape::{Anchor, Font, LINE_HEIGHT, Style};
use crate::Result;
use crate::place::{CellKind, Design, Orientation, Placer, Rect, Sample, Stage};
use crate::runtime::{check, memory};

const SIZE: [u32; 2] = [1200, 760];
const MAP_WIDTH: f64 = 660.0;
/// Pads often have no size, and are drawn this many pixels wide at least.
const LEAST_PAD: f64 = 3.0;
/// A movable cell with no master that is more than this many rows high is drawn as a macro.
const MACRO_ROWS: f64 = 3.0;
/// The least side of the mark on a violation, and the side of that on a macro's origin, in pixels.
const LEAST_MARK: f64 = 7.0;
const ORIGIN_MARK: f64 = 14.0;
const VIOLATION: Colour = Colour::hex(0xe0158a);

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
    match placer.stacked() {
        Some(stacked) => super::stack::tiers(stacked, placer.history(), is_weighted(placer)),
        None => violations(placer, &[]),
    }
}

/// As [`placement`] for a 2D placement, with a mark on each of `cells`, which break some rule.
pub fn violations(placer: &Placer, cells: &[usize]) -> Result<Picture> {
    let (design, outcome) = (placer.design(), placer.evaluate()?);
    check::each("cells", cells, "a cell of the design", |cell| cell < design.cell_count())?;
    let scale = design.units_per_micron().unwrap_or(1.0);
    let history = placer.history().iter().map(|&step| Sample { hpwl: step.hpwl / scale, ..step });
    let history = memory::collected(history)?;
    let width = if history.is_empty() { MAP_WIDTH as u32 + 40 } else { SIZE[0] };
    let mut picture = Picture::new(width, SIZE[1])?;
    let counts = [design.cell_count(), design.net_count()].map(|n| long_number(n as u64));
    let page = picture.heading(
        &format!("Placement of {} cells and {} nets", counts[0], counts[1]),
        &format!(
            "HPWL {}{}, {}",
            long_number((outcome.hpwl / scale).round() as u64),
            design.units_per_micron().map_or("", |_| " µm"),
            if outcome.legal && cells.is_empty() { "legal" } else { "not legal" }
        ),
    );
    let (map, charts) = page.split_left(MAP_WIDTH, 36.0);
    let (position, extra) = (placer.positions(), cells.first().map(|_| ("violations", VIOLATION)));
    let panel = draw_map(&mut picture, map, design, position, |cell| design.is_placed(cell), extra);
    for &cell in cells.iter().filter(|&&cell| design.is_placed(cell)) {
        let shape = at_least(area_of(&panel, &rect_of(design, position, cell)), LEAST_MARK);
        picture.rect(shape, Style::fill(VIOLATION.faded(0.35)).outlined(VIOLATION, 1.5));
    }
    if design.units_per_micron().is_some() {
        let [width, height] = design.die_area().extent().map(|side| short_number(side / scale));
        let at = [panel.area.right, panel.area.top - LINE_HEIGHT / 2.0 - 1.0];
        picture.text(at, Anchor::End, Font::NOTE, &format!("{width} × {height} µm"));
    }
    if !history.is_empty() {
        draw_convergence(&mut picture, charts.stacked(20.0), &history, is_weighted(placer));
    }
    Ok(picture)
}

fn is_weighted(placer: &Placer) -> bool {
    placer.design().net_weights().iter().any(|&weight| weight != 1.0)
}

fn rect_of(design: &Design, position: [&[f64]; 2], cell: usize) -> Rect {
    Rect::at(position.map(|at| at[cell]), design.size_of(cell))
}

/// The floorplan and the cells that are `shown`, above a legend that may have an `extra` entry.
pub(super) fn draw_map(
    picture: &mut Picture,
    area: Area,
    design: &Design,
    position: [&[f64]; 2],
    shown: impl Fn(usize) -> bool,
    extra: Option<(&str, Colour)>,
) -> Panel {
    let rows = || design.rows().iter().map(|row| ([row.x, row.y], [row.end() - row.x, row.height]));
    let cells = || (0..design.cell_count()).filter(|&cell| shown(cell));
    let rect = |cell: usize| rect_of(design, position, cell);
    let outlines = cells().map(rect).chain(design.die_area).map(|rect| (rect.lo, rect.extent()));
    let [lo, hi] = bounds(rows().chain(outlines));
    let (map, key) = area.split_top(area.height() - LINE_HEIGHT - 8.0, 8.0);
    let (panel, view) = (Panel::fitted(map.inset(LEAST_PAD), lo, hi), Rect { lo, hi });
    if let Some(die) = &design.die_area {
        picture.rect(area_of(&panel, die), Style::stroke(Colour::MUTED, 1.0));
    }
    draw_rows(picture, &panel, rows());
    let (mut legend, mut of_constraints) = (Vec::new(), Vec::new());
    let halos = design.halos.iter().filter(|&&(cell, _)| shown(cell as usize));
    let halos = halos.map(|&(cell, sides)| rect(cell as usize).grown(sides));
    draw_keep_outs(picture, (&panel, &view), design, halos, &mut of_constraints);

    let [lo, hi] = bounds(rows());
    let row_height = design.rows().iter().map(|row| row.height).fold(0.0, f64::max);
    let layer_of = |cell: usize| {
        let is_tall = || {
            design.cell_master(cell).is_none() && rect(cell).extent()[1] > MACRO_ROWS * row_height
        };
        match design.cell_kinds()[cell] {
            CellKind::Movable | CellKind::Fixed if design.is_block(cell) => Layer::Macro,
            CellKind::Movable if is_tall() => Layer::Macro,
            CellKind::Movable => Layer::Cell,
            CellKind::Fixed if rect(cell).common(&Rect { lo, hi }).is_some() => Layer::Fixed,
            CellKind::Fixed | CellKind::FixedNonBlocking | CellKind::IoPin => Layer::Pad,
        }
    };
    for (layer, name, colour) in LAYERS {
        let mut members = cells().filter(|&cell| layer_of(cell) == layer).peekable();
        let name = if layer == Layer::Pad && !design.masters().is_empty() { "pins" } else { name };
        legend.extend(members.peek().map(|_| (name, colour)));
        for cell in members {
            let is_member = layer == Layer::Cell && design.cell_region(cell).is_some();
            let shape = area_of(&panel, &rect(cell));
            draw_cell(picture, shape, layer, if is_member { REGION } else { colour });
            if layer == Layer::Macro && design.is_block(cell) {
                mark_origin(picture, shape, design.orientation(cell), colour);
                label(picture, shape.inset(ORIGIN_MARK / 2.0), &design.cell_name(cell));
            }
        }
    }
    draw_regions(picture, (&panel, &view), design, &mut of_constraints);
    legend.extend(of_constraints.into_iter().chain(extra));
    picture.legend(key.centre(), Anchor::Middle, &legend);
    panel
}

/// A wedge in the corner that is the lower left of the macro as drawn, longer along its bottom.
fn mark_origin(picture: &mut Picture, shape: Area, orientation: Orientation, colour: Colour) {
    let side = ORIGIN_MARK.min(shape.width().min(shape.height()) / 2.0);
    let ([x, y], [dx, dy]) = (shape.centre(), orientation.apply([-1.0, -1.0]));
    let corner = [x + dx * shape.width() / 2.0, y - dy * shape.height() / 2.0];
    let wedge = [[0.0; 2], [side, 0.0], [0.0, side / 2.0]].map(|offset| {
        let [dx, dy] = orientation.apply(offset);
        [corner[0] + dx, corner[1] - dy]
    });
    picture.polygon(&wedge, Style::fill(colour.mixed(Colour::INK, 0.45)));
}

/// Grown about its centre to `side` pixels each way, if it is smaller.
fn at_least(shape: Area, side: f64) -> Area {
    let ([width, height], [x, y]) =
        ([shape.width().max(side), shape.height().max(side)], shape.centre());
    Area::new(x - width / 2.0, y - height / 2.0, width, height)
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
        // An outline would make taps, which are far below a pixel wide, look like walls.
        Layer::Fixed if shape.width() < LEAST_PAD => picture.rect(shape, Style::fill(colour)),
        Layer::Fixed => picture.rect(shape, edged(colour)),
        Layer::Macro => picture.rect(shape, edged(colour.faded(0.9))),
        // A thin gap tells neighbours apart, and overlaps show darker.
        Layer::Cell => {
            let gap = (0.06 * shape.width().min(shape.height())).min(0.4);
            picture.rect(shape.inset(gap), Style::fill(colour.faded(0.8)));
        }
        Layer::Pad => {
            // A large one lies above cells, which must show through.
            let opacity =
                if shape.width().min(shape.height()) > 4.0 * LEAST_PAD { 0.35 } else { 1.0 };
            let shape = at_least(shape, LEAST_PAD);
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
