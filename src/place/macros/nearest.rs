//! Gives each macro the free place that is nearest to where it is. After the constraint graph
//! that is where it is, unless the rows are irregular or the graph found no solution.

use super::Ground;
use crate::Result;
use crate::error::fail;
use crate::place::measure::Positions;
use crate::place::sites::{Footprint, Segment, Sites};
use crate::place::{Design, Rect};
use crate::runtime::{Job, memory};

/// Where the macros aim, as a share of the way from their positions to the nearest corner of the
/// core. Macros in the middle can cut the space into useless scraps; ones in corners do not.
const PULLS_TO_CORNER: [f64; 5] = [0.0, 0.15, 0.4, 0.7, 1.0];
const RETRIES_A_PULL: usize = 3;

/// Places `macros`, largest first, and turns those on rows the way up that their rows need.
pub(super) fn place(
    design: &mut Design,
    mut ground: Ground,
    macros: &[u32],
    position: &mut Positions,
    job: &Job,
) -> Result<()> {
    let mut by_area = memory::collected(macros.iter().map(|&cell| cell as usize))?;
    by_area.sort_by(|&a, &b| {
        (design.is_block(b).cmp(&design.is_block(a)))
            .then(design.area_of(b).total_cmp(&design.area_of(a)))
    });
    let (bounds, mut homeless) = (ground.rows.bounds, by_area[0]);
    for pull in PULLS_TO_CORNER.map(Some).into_iter().chain([None]) {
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
        let mut order = memory::copied(&by_area)?;
        for _ in 0..RETRIES_A_PULL {
            let places = place_in_order(design, ground.clone(), &order, aim, job)?;
            if places.len() == order.len() {
                let mut orientations = design.all_orientations()?;
                for (cell, (corner, upside_down)) in order.into_iter().zip(places) {
                    [position[0][cell], position[1][cell]] = corner;
                    orientations[cell] = orientations[cell]
                        .with_mirrors([orientations[cell].mirrors()[0], upside_down]);
                }
                design.orientations = orientations.into();
                return Ok(());
            }
            // The macro that found no room chooses first next time.
            homeless = order[places.len()];
            order[..=places.len()].rotate_right(1);
        }
        // Not every tool accepts a macro across two rows that touch, so that comes second.
        ground.rows.join_rows();
    }
    let [width, height] = design.size_of(homeless);
    fail!(
        Infeasible,
        "no room was found for {}, which is {width} by {height}; the movable cells need an area of {}, \
         and the rows have {} free",
        design.cell_name(homeless),
        design.movable_area(),
        ground.rows.free_area()
    )
}

/// Each macro's corner and whether it is upside down, up to the first macro that has no place.
fn place_in_order(
    design: &Design,
    mut ground: Ground,
    order: &[usize],
    aim: impl Fn(usize) -> [f64; 2],
    job: &Job,
) -> Result<Vec<([f64; 2], bool)>> {
    let mut places: Vec<([f64; 2], bool)> = memory::reserved(order.len())?;
    for &cell in order {
        job.fail_if_overdue()?;
        let (sites, halo) = (ground.under(design, cell), design.keep_out(cell));
        let footprint = sites.footprint(design, cell);
        // Its halo must not fall on a macro that came before and counts as a standard cell.
        let is_clear = |corner: [f64; 2]| {
            let kept = Rect::at(corner, footprint.size).grown(halo);
            let mut earlier =
                order.iter().zip(&places).filter(|&(&other, _)| !design.is_block(other));
            halo == [0.0; 4]
                || !earlier.any(|(&other, place)| {
                    Rect::at(place.0, design.size_of(other)).overlaps(&kept, 0.0)
                })
        };
        let Some(place) = nearest_place(sites, &footprint, aim(cell), is_clear) else { break };
        ground.block(design, cell, Rect::at(place.0, footprint.size));
        places.push(place);
    }
    Ok(places)
}

fn nearest_place(
    sites: &Sites,
    footprint: &Footprint,
    [x, y]: [f64; 2],
    is_clear: impl Fn([f64; 2]) -> bool,
) -> Option<([f64; 2], bool)> {
    let (mut best, mut least) = (None, f64::INFINITY);
    for level in sites.levels_near(y) {
        let bottom = sites.levels[level].y;
        let rise = (bottom - y).powi(2);
        if rise >= least {
            break;
        }
        if bottom + footprint.size[1] > sites.bounds.hi[1] + sites.levels[level].slack() {
            continue;
        }
        for rightwards in [true, false] {
            let found = slide(sites, level, footprint, x, (least - rise).sqrt(), rightwards);
            if let Some((left, upside_down)) = found
                && rise + (left - x).powi(2) < least
                && is_clear([left, bottom])
            {
                (best, least) = (Some(([left, bottom], upside_down)), rise + (left - x).powi(2));
            }
        }
    }
    best
}

/// The first left edge from `x` on, within `reach`, at which every row from `first` up has room.
fn slide(
    sites: &Sites,
    first: usize,
    footprint: &Footprint,
    x: f64,
    reach: f64,
    rightwards: bool,
) -> Option<(f64, bool)> {
    let ([width, height], bottom) = (footprint.size, &sites.levels[first]);
    let (mut left, mut index, mut upside_down) = (x, first, false);
    loop {
        let level = &sites.levels[index];
        let site_on = |segment: &Segment| {
            let (wanted, last) = (segment.site_of(left), segment.end - segment.sites_for(width));
            let site = match rightwards {
                true => ((wanted - segment.slack()).ceil() as i32).max(segment.first),
                false => ((wanted + segment.slack()).floor() as i32).min(last),
            };
            let takes = match index == first {
                true => sites.way_up(segment, footprint).is_some(),
                false => sites.admits(segment, footprint.region),
            };
            (takes && (segment.first..=last).contains(&site))
                .then_some((*segment, segment.x_of(site)))
        };
        let next = level.segment_after(left);
        let (segment, found) = if rightwards {
            level.segments[next..].iter().take_while(|s| s.left() - x <= reach).find_map(site_on)?
        } else {
            let before = level.segments[..(next + 1).min(level.segments.len())].iter().rev();
            before.take_while(|s| x - s.right() <= reach).find_map(site_on)?
        };
        if (found - x).abs() > reach {
            return None;
        }
        if index == first {
            (left, upside_down) = (found, sites.way_up(&segment, footprint)?);
        } else if (found - left).abs() > segment.slack() * segment.pitch {
            (left, index) = (found, first);
            continue;
        }
        let top = level.y + segment.height;
        if top >= bottom.y + height - level.slack() {
            return Some((left, upside_down));
        }
        index = sites.level_at(top).filter(|&above| above > index)?;
    }
}
