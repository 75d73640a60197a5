//! Macros and other cells that are several rows high: each takes the nearest free place.

use crate::Result;
use crate::error::fail;
use crate::place::Design;
use crate::place::measure::Positions;
use crate::place::sites::{Segment, Sites};
use crate::runtime::{Job, memory};

/// Where the cells aim, as a share of the way from their positions to the nearest corner of the
/// core. Cells in the middle can cut the space into useless scraps; ones in corners do not.
const PULLS_TO_CORNER: [f64; 5] = [0.0, 0.15, 0.4, 0.7, 1.0];
const RETRIES_A_PULL: usize = 3;

/// Places `cells`, largest first, and blocks their sites.
pub(in crate::place) fn place_tall_cells(
    design: &Design,
    sites: &mut Sites,
    cells: &[u32],
    position: &mut Positions,
    job: &Job,
) -> Result<()> {
    if cells.is_empty() {
        return Ok(());
    }
    let mut by_area = memory::collected(cells.iter().map(|&cell| cell as usize))?;
    by_area.sort_by(|&a, &b| design.area_of(b).total_cmp(&design.area_of(a)));
    let bounds = sites.bounds;
    let aims = PULLS_TO_CORNER.map(Some).into_iter().chain([None]);
    let mut homeless = by_area[0];
    for pull in aims {
        let aim = |cell: usize| {
            [0, 1].map(|axis| {
                let (lo, hi) = (bounds.lo[axis], bounds.hi[axis] - design.size_of(cell)[axis]);
                let at = position[axis][cell];
                let corner = if at - lo <= hi - at { lo } else { hi };
                // The last resort packs everything from the bottom up.
                pull.map_or(lo - [0.0, 1e3][axis] * bounds.extent()[0], |pull| {
                    at + pull * (corner - at)
                })
            })
        };
        let mut order = by_area.clone();
        for _ in 0..RETRIES_A_PULL {
            let mut trial = sites.clone();
            let places = place_in_order(design, &mut trial, &order, aim, job)?;
            if places.len() == order.len() {
                for (cell, place) in order.into_iter().zip(places) {
                    [position[0][cell], position[1][cell]] = place;
                }
                *sites = trial;
                return Ok(());
            }
            // The cell that found no room chooses first next time.
            homeless = order[places.len()];
            order[..=places.len()].rotate_right(1);
        }
    }
    let [width, height] = design.size_of(homeless);
    fail!(
        Infeasible,
        "no room was found for {}, which is {width} by {height}; the movable cells need an area of {}, \
         and the rows have {} free",
        design.cell_name(homeless),
        design.movable_area(),
        sites.free_area()
    )
}

/// The places found, up to the first cell that has none.
fn place_in_order(
    design: &Design,
    sites: &mut Sites,
    order: &[usize],
    aim: impl Fn(usize) -> [f64; 2],
    job: &Job,
) -> Result<Vec<[f64; 2]>> {
    let (mut places, mut stack) = (memory::reserved(order.len())?, Vec::new());
    for &cell in order {
        job.fail_if_overdue()?;
        let size = design.size_of(cell);
        let Some(place) = nearest_place(sites, size, aim(cell), &mut stack) else { break };
        sites.block(crate::place::Rect::at(place, size));
        places.push(place);
    }
    Ok(places)
}

fn nearest_place(
    sites: &Sites,
    size: [f64; 2],
    [x, y]: [f64; 2],
    stack: &mut Vec<usize>,
) -> Option<[f64; 2]> {
    let (mut best, mut least) = (None, f64::INFINITY);
    for level in sites.levels_near(y) {
        let bottom = sites.levels[level].y;
        let rise = (bottom - y).powi(2);
        if rise >= least {
            break;
        }
        if !sites.stack_from(level, size[1], stack) {
            continue;
        }
        for rightwards in [true, false] {
            let found = slide(sites, stack, size[0], x, (least - rise).sqrt(), rightwards);
            if let Some(left) = found.filter(|left| rise + (left - x).powi(2) < least) {
                (best, least) = (Some([left, bottom]), rise + (left - x).powi(2));
            }
        }
    }
    best
}

/// The first left edge from `x` on, within `reach`, at which every level of the stack has room.
fn slide(
    sites: &Sites,
    stack: &[usize],
    width: f64,
    x: f64,
    reach: f64,
    rightwards: bool,
) -> Option<f64> {
    let (mut left, mut agreed) = (x, 0);
    for &level in stack.iter().cycle() {
        let level = &sites.levels[level];
        let next = level.segment_after(left);
        let last_site = |segment: &Segment| segment.sites - segment.sites_for(width);
        let (segment, site) = if rightwards {
            level.segments[next..].iter().find_map(|segment| {
                let site = ((segment.site_of(left) - segment.slack()).ceil() as i32).max(0);
                (site <= last_site(segment) || segment.x - x > reach).then_some((segment, site))
            })?
        } else {
            level.segments[..(next + 1).min(level.segments.len())].iter().rev().find_map(
                |segment| {
                    let site = ((segment.site_of(left) + segment.slack()).floor() as i32)
                        .min(last_site(segment));
                    (site >= 0 || x - segment.end() > reach).then_some((segment, site))
                },
            )?
        };
        let moved = (segment.x_of(site) - left).abs() > segment.slack() * segment.pitch;
        if moved || agreed == 0 {
            (left, agreed) = (segment.x_of(site), 0);
        }
        agreed += 1;
        if (left - x).abs() > reach || site < 0 || site > last_site(segment) {
            return None;
        }
        if agreed == stack.len() {
            return Some(left);
        }
    }
    None
}
