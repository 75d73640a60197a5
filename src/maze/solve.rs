//! The maze's searches and routing, and the checks that every route passes before it is kept.

use super::goal::Bounds;
use super::graph::{Graph, Toll};
use super::load::Load;
use super::meter::Meter;
use super::negotiate::{self, Problem};
use super::nets::free_cell;
use super::route::{self, Route};
use super::steiner::{Depth, Task};
use super::{Maze, Method, Options, Outcome, Path, Point};
use crate::error::{ensure, fail};
use crate::runtime::{Job, memory, random};
use crate::{Result, Stop};

impl Maze {
    /// A cheapest path from any source to any target. The maze does not change.
    ///
    /// Where a cell holds one net, the nets' pins and wires are in the way, except as sources or
    /// targets. Capacities play no part.
    pub fn find_path(
        &mut self,
        sources: &[Point],
        targets: &[Point],
        options: &Options,
    ) -> Result<Path> {
        let (from, to) = (self.ends("source", sources)?, self.ends("target", targets)?);
        let shape = self.grid.shape;
        let goal = match options.method {
            Method::AStar => Bounds::around(&shape, to.iter().copied()),
            Method::Lee => Bounds::EVERYWHERE,
        };
        let Self { context, grid, costs, unit_search, steiner, .. } = self;
        context.run_serial(&options.search, |job| {
            let meter = &mut Meter::new(job);
            let found = grid.with_open(&to, |grid| -> Result<_> {
                if costs.are_unit() {
                    let cells = unit_search.find(grid, &from, &to, goal, meter)?;
                    return Ok(cells.map(|cells| (cells.len() as u64 - 1, cells)));
                }
                let (graph, wave) = (&Graph::new(grid, costs, Toll::Free), &mut steiner.wave);
                wave.reset(graph.node_count())?;
                for node in from.iter().flat_map(|&cell| graph.nodes_of(cell)) {
                    wave.add_source(graph, node, &goal)?;
                }
                let is_target = |node, _| to.binary_search(&graph.cell(node)).is_ok();
                let target = wave.advance(graph, &goal, u64::MAX, is_target, meter)?;
                target.map(|node| Ok((wave.cost(node), wave.trace(graph, node)?))).transpose()
            })?;
            let Some((cost, cells)) = found else {
                let name = |points: &[Point], what: &str| match points.len() - 1 {
                    0 => format!("the {what} at {}", shape.describe(points[0])),
                    more => format!("the {what} at {} or {more} more", shape.describe(points[0])),
                };
                let (target, source) = (name(targets, "target"), name(sources, "source"));
                fail!(Infeasible, "{target} cannot be reached from {source}");
            };
            let points = memory::collected(cells.iter().map(|&cell| shape.point(cell)))?;
            let is_step = |pair: &[Point]| {
                (0..3).map(|axis| pair[0][axis].abs_diff(pair[1][axis])).sum::<u32>() == 1
            };
            let is_legal = points.windows(2).all(is_step)
                && !cells.iter().any(|&cell| grid.is_obstacle(cell))
                && from.binary_search(&cells[0]).is_ok()
                && to.binary_search(&cells[cells.len() - 1]).is_ok();
            ensure!(is_legal, Internal, "the search found an illegal path");
            Ok(Path { cells: points, cost, visited: meter.work, seconds: job.seconds() })
        })
    }

    fn ends(&self, what: &str, points: &[Point]) -> Result<Vec<u32>> {
        ensure!(!points.is_empty(), Argument, "there is no {what}");
        let mut cells = memory::reserved(points.len())?;
        for (index, &point) in points.iter().enumerate() {
            cells.push(free_cell(&self.grid, point, || format!("{what} {index}"))?);
        }
        cells.sort_unstable();
        cells.dedup();
        Ok(cells)
    }

    /// Routes all nets afresh. Several nets negotiate; overflow that is left is no error, but is
    /// reported with the best routing found.
    pub fn route(&mut self, options: &Options) -> Result<Outcome> {
        if self.net_count() == 1 {
            return self.route_net(0, options);
        }
        self.context.clone().run_serial(&options.search, |job| {
            let mut grid = self.grid.try_clone()?;
            for &cell in self.wiring.routes.iter().flatten().flat_map(|route| &route.wire) {
                grid.set_taken(cell, false);
            }
            let load = Load::new(self.cell_count(), &self.capacities)?;
            let problem = Problem { grid, costs: &self.costs, nets: &self.nets, load };
            let routes =
                negotiate::route_all(problem, options, &mut self.steiner, &mut Meter::new(job))?;
            routes.iter().enumerate().try_for_each(|(net, route)| self.check_tree(net, route))?;
            self.replace_routes(routes);
            let mut outcome = self.outcome(job);
            if outcome.overflow > 0 {
                job.warn(format!("the best routing found has an overflow of {}", outcome.overflow));
                if outcome.stop == Stop::Finished {
                    outcome.stop = Stop::Stalled;
                }
            }
            Ok(outcome)
        })
    }

    /// Routes one net, in place of any route that it has, and leaves the others as they are.
    ///
    /// Where a cell holds one net, theirs are obstacles. With capacities, it uses a full edge
    /// only where there is no other way.
    pub fn route_net(&mut self, net: usize, options: &Options) -> Result<Outcome> {
        self.check_net(net)?;
        self.context.clone().run_serial(&options.search, |job| {
            let old = self.wiring.lift(&mut self.grid, net);
            let (route, checked) = match self.connect(net, options, job) {
                Ok(route) => (Some(route), Ok(())),
                Err(error) => (old, Err(error)),
            };
            if let Some(route) = route {
                self.wiring.lay(&mut self.grid, net, route);
            }
            checked.map(|()| self.outcome(job))
        })
    }

    fn connect(&mut self, net: usize, options: &Options, job: &Job) -> Result<Route> {
        let (pins, load) = (self.nets.pins(net), &self.wiring.load);
        let toll = if load.is_on_edges() { Toll::Strict(load) } else { Toll::Free };
        let (method, depth) = (options.method, Depth::alone(options.search.effort));
        let random = &mut random::stream(options.search.seed, net as u64);
        let found = self.grid.with_open(pins, |grid| {
            let task = Task { graph: &Graph::new(grid, &self.costs, toll), pins, method, depth };
            self.steiner.connect(&task, u64::MAX, random, &mut Meter::new(job))
        })?;
        let route = found.or_else(|pin| self.nets.unreachable(&self.grid.shape, net, pin))?;
        self.check_tree(net, &route).map(|()| route)
    }

    /// Takes up a net's wire, if it has any. Its pins stay.
    pub fn rip_up(&mut self, net: usize) -> Result<()> {
        self.check_net(net)?;
        self.wiring.lift(&mut self.grid, net);
        Ok(())
    }

    fn outcome(&self, job: &Job) -> Outcome {
        Outcome { stop: job.outcome(), seconds: job.seconds(), ..self.evaluate() }
    }

    /// A saved route, from straight segments on the grid.
    pub(crate) fn route_along(&self, net: usize, segments: &[[Point; 2]]) -> Result<Route> {
        Route::of_segments(&self.grid.shape, segments, self.nets.pins(net))
    }

    /// A saved route, from the cells of its wire.
    pub(crate) fn route_through(&self, net: usize, wire: Vec<u32>) -> Result<Route> {
        Route::through(&self.grid, wire, self.nets.pins(net))
    }

    /// Replaces all routes with those saved in `file`, which may have loops and stubs.
    pub(crate) fn adopt(&mut self, routes: Vec<Route>, file: &str) -> Result<()> {
        for (net, route) in routes.iter().enumerate() {
            if let Some(fault) = self.fault(net, route)? {
                fail!(Format, "{file}: {} {fault}", self.nets.describe(net));
            }
        }
        self.replace_routes(routes);
        Ok(())
    }

    fn replace_routes(&mut self, routes: Vec<Route>) {
        for (net, route) in routes.into_iter().enumerate() {
            self.wiring.lift(&mut self.grid, net);
            self.wiring.lay(&mut self.grid, net, route);
        }
    }

    fn fault(&self, net: usize, route: &Route) -> Result<Option<String>> {
        let (grid, shape) = (&self.grid, &self.grid.shape);
        let at = |cell: u32| shape.describe(shape.point(cell));
        let is_pin = |cell: u32| grid.is_taken(cell) && self.wiring.load.excess(cell as usize) < 0;
        if let Some(&cell) = route.wire.iter().find(|&&cell| grid.is_obstacle(cell) || is_pin(cell))
        {
            return Ok(Some(format!("crosses an obstacle or another net's pin at {}", at(cell))));
        }
        let is_forbidden =
            |&(cell, axis): &(u32, usize)| grid.tracks(cell) >> (2 * axis + 1) & 1 == 0;
        let mut edges = route.edges.iter().map(|&edge| route::cell_and_axis(edge));
        if let Some((cell, _)) = edges.find(is_forbidden) {
            return Ok(Some(format!("makes a forbidden move at {}", at(cell))));
        }
        let loose = route.loose_cell(shape, self.nets.pins(net))?;
        Ok(loose.map(|cell| format!("is not connected at {}", at(cell))))
    }

    fn check_tree(&self, net: usize, route: &Route) -> Result<()> {
        let name = || self.nets.describe(net);
        if let Some(fault) = self.fault(net, route)? {
            fail!(Internal, "the route found for {} {fault}", name());
        }
        let trimmed = route.trimmed(&self.grid.shape, self.nets.pins(net))?;
        let is_tree =
            (trimmed.edges.len(), trimmed.wire.len()) == (route.edges.len(), route.wire.len());
        ensure!(is_tree, Internal, "the route found for {} has a loop or a stub", name());
        Ok(())
    }
}
