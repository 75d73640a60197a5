//! Room for the cells left over in a nearly full core, where the spare sites are scattered in
//! scraps. A cell overfills a lane, which then trades cells for narrower ones until it fits.

use rand::RngExt;

use super::abacus::{Lane, Lanes};
use crate::Result;
use crate::error::fail;
use crate::place::Design;
use crate::place::measure::Positions;
use crate::runtime::Job;
use crate::runtime::random::{self, Random};

/// Cells of at most this many widths are offered by each side of a trade.
const WIDTHS_OFFERED: usize = 12;
/// How often, in all and for each left-over cell, an excess that no lane can take is passed on.
const KICKS: (usize, usize) = (3000, 30);

/// No cell, one or two.
type Offer = [Option<u32>; 2];

struct Market<'a> {
    design: &'a Design,
    position: &'a Positions,
    random: Random,
}

pub(super) fn make_room(
    design: &Design,
    position: &Positions,
    lanes: &mut Lanes<'_>,
    homeless: &[u32],
    job: &Job,
) -> Result<()> {
    let mut market = Market { design, position, random: random::stream(0, 0) };
    let mut kicks = KICKS.0 + KICKS.1 * homeless.len();
    for (index, &cell) in homeless.iter().enumerate() {
        let (corner, size) =
            (design.rect_of(cell as usize, position).lo, design.size_of(cell as usize));
        let nearest = lanes.cheapest(corner, size, |lane| {
            let gap = (lane.segment.x - corner[0]).max(corner[0] + size[0] - lane.segment.end());
            (lane.segment.sites_for(size[0]) <= lane.segment.sites).then(|| gap.max(0.0).powi(2))
        });
        let name = design.cell_name(cell as usize);
        let Some(nearest) = nearest else {
            fail!(
                Infeasible,
                "{name} is {} by {}, and no free stretch of a row holds it",
                size[0],
                size[1]
            );
        };
        let lane = &mut lanes.all[nearest];
        lane.spare -= market.sites(lane, [Some(cell), None]);
        lane.cells.push(cell);
        let mut overfull = vec![nearest];
        while let Some(&lane) = overfull.last() {
            job.fail_if_overdue()?;
            if lanes.all[lane].spare >= 0 {
                overfull.pop();
            } else if !market.relieve(lanes, lane, corner) {
                if kicks == 0 {
                    fail!(
                        Infeasible,
                        "no way was found to pack {name} and {} more cells into the rows; the movable \
                         cells need an area of {}, and the rows have {} free",
                        homeless.len() - index - 1,
                        design.movable_area(),
                        crate::place::sites::Sites::free_in(design)?.free_area()
                    );
                }
                kicks -= 1;
                overfull.extend(market.kick(lanes, lane));
            }
        }
    }
    Ok(())
}

impl Market<'_> {
    fn sites(&self, lane: &Lane, offer: Offer) -> i64 {
        let width = |&cell: &u32| self.design.size_of(cell as usize)[0];
        offer.iter().flatten().map(|cell| i64::from(lane.segment.sites_for(width(cell)))).sum()
    }

    fn accepts(&self, lanes: &Lanes<'_>, lane: &Lane, cell: u32) -> bool {
        lanes.sites.levels[lane.level].holds(self.design.size_of(cell as usize)[1])
            && self.sites(lane, [Some(cell), None]) <= lane.segment.sites.into()
    }

    /// What `from` can give `to`: single cells and pairs, of different widths, from near `x`.
    fn offers(&self, lanes: &Lanes<'_>, from: &Lane, to: &Lane, x: f64) -> Vec<Offer> {
        let mut near: Vec<(i64, f64, u32)> = (from.cells.iter())
            .filter(|&&cell| self.accepts(lanes, to, cell))
            .map(|&c| {
                (self.sites(from, [Some(c), None]), (self.position[0][c as usize] - x).abs(), c)
            })
            .collect();
        near.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let mut widths: Vec<_> = near.chunk_by(|a, b| a.0 == b.0).collect();
        widths.sort_by(|a, b| a[0].1.total_cmp(&b[0].1));
        widths.truncate(WIDTHS_OFFERED);
        let mut offers = vec![[None, None]];
        offers.extend(widths.iter().map(|same| [Some(same[0].2), None]));
        for (index, same) in widths.iter().enumerate() {
            let partners =
                same.get(1).into_iter().chain(widths[..index].iter().map(|other| &other[0]));
            offers.extend(partners.map(|partner| [Some(same[0].2), Some(partner.2)]));
        }
        offers
    }

    /// The trade that takes most of the excess off `full` and that `other` has room for.
    fn best_trade(
        &self,
        lanes: &Lanes<'_>,
        full: &Lane,
        other: &Lane,
        x: f64,
    ) -> Option<[Offer; 2]> {
        let priced = |offers: Vec<Offer>| -> Vec<_> {
            offers.into_iter().map(|o| (o, self.sites(full, o), self.sites(other, o))).collect()
        };
        let (given, taken) = (
            priced(self.offers(lanes, full, other, x)),
            priced(self.offers(lanes, other, full, x)),
        );
        let (mut best, mut most) = (None, (0, 0));
        for (give, take) in given.iter().flat_map(|give| taken.iter().map(move |take| (give, take)))
        {
            let relief = (give.1 - take.1).min(-full.spare);
            let cells = give.0.iter().chain(&take.0).flatten().count() as i64;
            if give.2 - take.2 <= other.spare && relief > 0 && (relief, -cells) > most {
                (best, most) = (Some([give.0, take.0]), (relief, -cells));
            }
        }
        best
    }

    /// Makes a trade with the nearest lane that can take some of the excess.
    fn relieve(&self, lanes: &mut Lanes<'_>, lane: usize, corner: [f64; 2]) -> bool {
        let full = &lanes.all[lane];
        let x = corner[0].clamp(full.segment.x, full.segment.end());
        let y = lanes.sites.levels[full.level].y;
        let partner = lanes.cheapest([x, y], [0.0; 2], |other| {
            let gap = (other.segment.x - x).max(x - other.segment.end()).max(0.0);
            (other.spare > 0 && self.best_trade(lanes, full, other, x).is_some())
                .then_some(gap * gap)
        });
        let Some(partner) = partner else { return false };
        let trade = self.best_trade(lanes, full, &lanes.all[partner], x);
        trade.inspect(|&trade| self.exchange(lanes, [lane, partner], trade)).is_some()
    }

    /// Swaps a random cell with one of a random lane, which may overfill that lane in turn.
    fn kick(&mut self, lanes: &mut Lanes<'_>, lane: usize) -> Option<usize> {
        let partner = self.random.random_range(0..lanes.all.len());
        let mut pick = |from: usize, to: usize| {
            let cells = &lanes.all[from].cells;
            let cell = cells.get(self.random.random_range(0..cells.len().max(1))).copied();
            [cell.filter(|&cell| self.accepts(lanes, &lanes.all[to], cell)), None]
        };
        let trade = [pick(lane, partner), pick(partner, lane)];
        (partner != lane).then(|| self.exchange(lanes, [lane, partner], trade)).map(|()| partner)
    }

    fn exchange(&self, lanes: &mut Lanes<'_>, pair: [usize; 2], trade: [Offer; 2]) {
        for side in 0..2 {
            let (lane, given, taken) = (&mut lanes.all[pair[side]], trade[side], trade[1 - side]);
            lane.spare += self.sites(lane, given) - self.sites(lane, taken);
            lane.cells.retain(|&cell| !given.contains(&Some(cell)));
            lane.cells.extend(taken.iter().flatten());
        }
    }
}
