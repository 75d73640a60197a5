//! Routing all nets together, by negotiated congestion.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::Options;
use super::goal::Bounds;
use super::graph::{Costs, Graph, Toll};
use super::grid::Grid;
use super::load::Load;
use super::meter::{Meter, allow_stop};
use super::nets::Nets;
use super::prices::Prices;
use super::route::Route;
use super::steiner::{Depth, Steiner, Task};
use crate::runtime::memory;
use crate::runtime::random::{self, Random};
use crate::{Progress, Result};

/// Each effort's work and rounds, against the default's.
const EFFORT: [f64; 9] = [0.15, 0.4, 1.0, 1.7, 3.0, 4.5, 7.0, 10.0, 16.0];
const ROUNDS: f64 = 300.0;
/// How far past its work and its rounds a negotiation goes while there is overflow.
const OVERTIME_WORK: f64 = 1.2;
const OVERTIME_ROUNDS: f64 = 10.0;
/// The shares of nets rerouted in a round. Those that overflow nothing move too, since that is
/// how room is made for the others and how detours are undone.
const REROUTED_OVERFLOWING: f64 = 0.4;
const REROUTED_CALM: f64 = 0.1;

/// What is routed. In the grid, only obstacles and pins are in the way.
pub(super) struct Problem<'a> {
    pub grid: Grid,
    pub costs: &'a Costs,
    pub nets: &'a Nets,
    pub load: Load,
}

/// Less overflow is better whatever the cost.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Score {
    overflow: u64,
    cost: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// Quick trees, at the prices.
    Negotiate,
    /// Good trees that add no overflow.
    Polish,
}

struct Negotiation<'a, 'm> {
    problem: Problem<'a>,
    options: &'a Options,
    steiner: &'a mut Steiner,
    meter: &'a mut Meter<'m>,
    random: Random,
    prices: Prices,
    routes: Vec<Route>,
    /// The cost of all routes, without tolls.
    cost: u64,
    order: Vec<u32>,
    best: Vec<Route>,
    best_score: Score,
}

/// A route for every net.
pub(super) fn route_all(
    problem: Problem,
    options: &Options,
    steiner: &mut Steiner,
    meter: &mut Meter,
) -> Result<Vec<Route>> {
    let count = problem.nets.count();
    let mut negotiation = Negotiation {
        prices: Prices::new(&problem.grid.shape, problem.costs, &problem.load)?,
        problem,
        options,
        steiner,
        meter,
        random: random::stream(options.search.seed, 0),
        routes: memory::filled(count, Route::default())?,
        cost: 0,
        order: memory::collected(0..count as u32)?,
        best: Vec::new(),
        best_score: Score { overflow: u64::MAX, cost: 0 },
    };
    negotiation.route_first()?;
    allow_stop(negotiation.improve())?;
    let is_best = negotiation.score() <= negotiation.best_score;
    Ok(if is_best { negotiation.routes } else { negotiation.best })
}

impl Negotiation<'_, '_> {
    fn route_first(&mut self) -> Result<()> {
        let (nets, shape) = (self.problem.nets, self.problem.grid.shape);
        // Short nets have the least choice, so they go first.
        let span = |net| Bounds::around(&shape, nets.pins(net).iter().copied()).span([1; 3]);
        let spans = memory::collected((0..self.order.len()).map(span))?;
        self.order.sort_unstable_by_key(|&net| (spans[net as usize], net));
        for index in 0..self.order.len() {
            if index % 1024 == 0 {
                self.report("route", index, index as f64 / self.order.len() as f64)?;
            }
            let net = self.order[index] as usize;
            let Problem { grid, costs, load, .. } = &mut self.problem;
            let (pins, method) = (nets.pins(net), self.options.method);
            let depth = Depth { work: 0, ..Depth::shared(1, 0.0) };
            let found = grid.with_open(pins, |grid| {
                let graph = &Graph::new(grid, costs, Toll::Priced(load, &self.prices));
                let task = Task { graph, pins, method, depth };
                self.steiner.connect(&task, u64::MAX, &mut self.random, self.meter)
            })?;
            self.lay(net, found.or_else(|pin| nets.unreachable(&shape, net, pin))?)?;
        }
        Ok(())
    }

    /// Negotiates and polishes, with work in proportion to the first routing.
    fn improve(&mut self) -> Result<()> {
        let length: usize = self.routes.iter().map(|route| route.edges.len()).sum();
        let effort = EFFORT[self.options.search.effort as usize - 1];
        let budget = 12e6 + (100.0 * length as f64).max(10.0 * self.meter.work as f64);
        self.negotiate(effort * ROUNDS, effort * budget)?;
        self.polish(effort.max(1.0) * budget / 2.0)
    }

    /// Progress is counted in rounds or in work, whichever is used up faster.
    fn negotiate(&mut self, rounds: f64, budget: f64) -> Result<()> {
        let start = self.meter.work;
        let spent = |meter: &Meter| (meter.work - start) as f64 / budget;
        for round in 0.. {
            self.keep_if_best()?;
            self.meter.spend(self.order.len())?;
            let progress = spent(self.meter).max(round as f64 / rounds);
            let is_done = match self.best_score.overflow {
                0 => progress >= 1.0 || self.prices.are_all_zero(),
                _ => spent(self.meter) >= OVERTIME_WORK || progress >= OVERTIME_ROUNDS,
            };
            if is_done {
                break;
            }
            self.report("negotiate", round, progress)?;
            self.prices.update(&self.problem.load, progress);
            self.order.shuffle(&mut self.random);
            for index in 0..self.order.len() {
                let net = self.order[index] as usize;
                if spent(self.meter) >= OVERTIME_WORK {
                    break;
                }
                let draw: f64 = self.random.random();
                if draw < REROUTED_CALM
                    || draw < REROUTED_OVERFLOWING && self.problem.load.overflows(&self.routes[net])
                {
                    self.reroute(net, Stage::Negotiate)?;
                }
            }
        }
        Ok(())
    }

    fn polish(&mut self, budget: f64) -> Result<()> {
        if self.best_score < self.score() {
            for net in 0..self.routes.len() {
                let route = std::mem::take(&mut self.best[net]);
                self.lift(net);
                self.lay(net, route)?;
            }
        }
        const PASSES: usize = 4;
        let last_work = self.meter.work + budget as u64;
        for pass in 0..PASSES {
            let before = self.score();
            self.report("polish", pass, pass as f64 / PASSES as f64)?;
            // A net that overflows searches far and wide, so those share what work is left.
            for may_overflow in [false, true] {
                for net in 0..self.routes.len() {
                    let is_affordable =
                        self.meter.work < last_work || (pass, may_overflow) == (0, false);
                    if is_affordable
                        && self.problem.load.overflows(&self.routes[net]) == may_overflow
                    {
                        self.reroute(net, Stage::Polish)?;
                    }
                }
            }
            if self.score() == before {
                break;
            }
        }
        Ok(())
    }

    /// Gives a net a cheaper route, if one is found.
    fn reroute(&mut self, net: usize, stage: Stage) -> Result<()> {
        let old = self.lift(net);
        let Problem { grid, costs, nets, load } = &mut self.problem;
        let (pins, method) = (nets.pins(net), self.options.method);
        let share = pins.len() as f64 / nets.pin_count() as f64;
        let (toll, depth) = match stage {
            Stage::Negotiate => (Toll::Priced(load, &self.prices), Depth::GROW_ONLY),
            Stage::Polish => {
                (Toll::Strict(load), Depth::shared(self.options.search.effort, share / 4.0))
            }
        };
        let found = grid.with_open(pins, |grid| {
            let graph = &Graph::new(grid, costs, toll);
            let (task, limit) = (Task { graph, pins, method, depth }, graph.route_cost(&old));
            self.meter.spend(1 + old.edges.len() / 4)?;
            if limit <= task.floor() {
                return Ok(None);
            }
            let found = self.steiner.connect(&task, limit + 1, &mut self.random, self.meter)?;
            Ok(found.ok().filter(|new| graph.route_cost(new) <= limit))
        });
        match found {
            Ok(new) => self.lay(net, new.unwrap_or(old)),
            Err(error) => self.lay(net, old).and(Err(error)),
        }
    }

    fn lift(&mut self, net: usize) -> Route {
        let route = std::mem::take(&mut self.routes[net]);
        self.problem.load.remove(&route);
        self.cost -= self.own_cost(&route);
        route
    }

    fn lay(&mut self, net: usize, route: Route) -> Result<()> {
        self.problem.load.add(&route);
        self.cost += self.own_cost(&route);
        self.routes[net] = route;
        self.prices.watch(&self.problem.load, &self.routes[net])
    }

    fn own_cost(&self, route: &Route) -> u64 {
        Graph::new(&self.problem.grid, self.problem.costs, Toll::Free).route_cost(route)
    }

    fn score(&self) -> Score {
        Score { overflow: self.problem.load.overflow, cost: self.cost }
    }

    fn keep_if_best(&mut self) -> Result<()> {
        if self.score() < self.best_score {
            let bytes = |route: &Route| size_of::<Route>() + 8 * route.edges.len();
            memory::probe(self.routes.iter().map(bytes).sum())?;
            self.best.clone_from(&self.routes);
            self.best_score = self.score();
        }
        Ok(())
    }

    fn report(&self, stage: &'static str, step: usize, fraction: f64) -> Result<()> {
        let Score { overflow, cost } = self.score();
        let progress = Progress::new(stage, step, fraction, cost as f64);
        self.meter.job.report(progress.with_overflow(overflow as f64));
        self.meter.job.fail_if_stopped()
    }
}
