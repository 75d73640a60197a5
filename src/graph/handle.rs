//! The public handle: a hypergraph, its fixed vertices and its latest partition.

use super::balance::MAX_BLOCKS;
use super::netlist::{FREE, Netlist};
use super::problem::Bounds;
use super::solve::{checked_bounds, solve};
use super::{Objective, Options, Outcome, Quality, Start};
use crate::error::fail;
use crate::runtime::check::{self, MAX_ITEMS};
use crate::runtime::memory;
use crate::{Context, Result};

/// A graph or hypergraph to partition. An edge is a net of two pins.
#[derive(Clone, Debug)]
pub struct Graph {
    context: Context,
    vertex_weights: Vec<u64>,
    offsets: Vec<u32>,
    pins: Vec<u32>,
    net_weights: Vec<u64>,
    fixed: Vec<u32>,
    blocks: Option<Vec<u32>>,
    history: Vec<u64>,
    /// What `history` measures.
    objective: Objective,
    /// What the graph's file calls vertex 0.
    first_id: u32,
}

impl Graph {
    /// Net `n` joins the vertices `pins[offsets[n]..offsets[n + 1]]`, which count from 0 and may
    /// repeat. Weights that are not given are all 1.
    pub fn new(
        context: &Context,
        vertex_count: usize,
        offsets: &[u32],
        pins: &[u32],
        vertex_weights: Option<&[u64]>,
        net_weights: Option<&[u64]>,
    ) -> Result<Self> {
        check::at_most("vertex_count", vertex_count, MAX_ITEMS)?;
        check::offsets("offsets", offsets)?;
        let weights = |name: &str, given: Option<&[u64]>, count: usize| match given {
            Some(given) => check::length(name, given.len(), count).and(memory::copied(given)),
            None => memory::filled(count, 1),
        };
        let vertex_weights = weights("vertex_weights", vertex_weights, vertex_count)?;
        let net_weights = weights("net_weights", net_weights, offsets.len() - 1)?;
        let (offsets, pins) = (memory::copied(offsets)?, memory::copied(pins)?);
        Self::from_vectors(context, vertex_weights, offsets, pins, net_weights, 0)
    }

    pub(crate) fn from_vectors(
        context: &Context,
        vertex_weights: Vec<u64>,
        offsets: Vec<u32>,
        pins: Vec<u32>,
        net_weights: Vec<u64>,
        first_id: u32,
    ) -> Result<Self> {
        let graph = Self {
            context: context.clone(),
            vertex_weights,
            offsets,
            pins,
            net_weights,
            first_id,
            fixed: Vec::new(),
            blocks: None,
            history: Vec::new(),
            objective: Objective::default(),
        };
        graph.netlist().check()?;
        Ok(graph)
    }

    /// How many vertices it has.
    pub fn vertex_count(&self) -> usize {
        self.vertex_weights.len()
    }

    /// How many nets it has.
    pub fn net_count(&self) -> usize {
        self.net_weights.len()
    }

    /// Where each net's pins begin, and last the number of pins.
    pub fn offsets(&self) -> &[u32] {
        &self.offsets
    }

    /// The vertex of each pin.
    pub fn pins(&self) -> &[u32] {
        &self.pins
    }

    /// The weight of each vertex.
    pub fn vertex_weights(&self) -> &[u64] {
        &self.vertex_weights
    }

    /// The weight of each net.
    pub fn net_weights(&self) -> &[u64] {
        &self.net_weights
    }

    /// Gives the block that each vertex must be in, or [`FREE`]. `None` frees them all.
    pub fn set_fixed(&mut self, blocks: Option<&[u32]>) -> Result<()> {
        if let Some(blocks) = blocks {
            check::length("fixed", blocks.len(), self.vertex_count())?;
            let must_be = format!("below {MAX_BLOCKS}, or free");
            check::each("fixed", blocks, &must_be, |b| (b as usize) < MAX_BLOCKS || b == FREE)?;
        }
        self.fixed = memory::copied(blocks.unwrap_or(&[]))?;
        Ok(())
    }

    /// Gives the block of each vertex, to evaluate, draw or start from.
    pub fn set_blocks(&mut self, blocks: &[u32]) -> Result<()> {
        check::length("blocks", blocks.len(), self.vertex_count())?;
        check::indices("blocks", blocks, MAX_BLOCKS)?;
        self.blocks = Some(memory::copied(blocks)?);
        self.history.clear();
        Ok(())
    }

    /// The block of each vertex, as last found or set.
    pub fn blocks(&self) -> Result<&[u32]> {
        match &self.blocks {
            Some(blocks) => Ok(blocks),
            None => fail!(State, "the graph has no partition yet: find one or set one first"),
        }
    }

    /// One more than the highest block of the partition; 0 if there is none.
    pub fn block_count(&self) -> u32 {
        self.blocks.iter().flatten().max().map_or(0, |block| block + 1)
    }

    /// Finds a legal partition, which [`Graph::blocks`] then gives.
    pub fn partition(&mut self, options: &Options) -> Result<Outcome> {
        let given = (options.start == Start::Given).then(|| self.blocks()).transpose()?;
        let (solved, stop, seconds) = self.context.run(&options.search, |job| {
            let solved = solve(&self.netlist(), options, given, job, &|step| job.report(step))?;
            Ok((solved, job.outcome(), job.seconds()))
        })?;
        (self.blocks, self.history) = (Some(solved.blocks), solved.history);
        self.objective = options.objective;
        Ok(Outcome { stop, seconds, quality: solved.quality })
    }

    /// Measures the partition, and judges it by the blocks and balance of `options`.
    pub fn evaluate(&self, options: &Options) -> Result<Quality> {
        let (netlist, blocks) = (self.netlist(), self.blocks()?);
        Ok(netlist.measure(blocks, &checked_bounds(&netlist, options, Some(blocks))?)?.0)
    }

    /// The objective as the last run went: at the start and after each pass of flat FM's best
    /// start, or after each round of the multilevel method.
    pub fn history(&self) -> &[u64] {
        &self.history
    }

    pub(crate) fn objective(&self) -> Objective {
        self.objective
    }

    pub(crate) fn first_id(&self) -> u32 {
        self.first_id
    }

    /// The figures of the partition, with no bound on its blocks.
    pub(crate) fn quality(&self) -> Result<Quality> {
        let bounds = memory::filled(self.block_count() as usize, Bounds { min: 0, max: i64::MAX })?;
        Ok(self.netlist().measure(self.blocks()?, &bounds)?.0)
    }

    /// A square matrix of the net weight between `groups` runs of `run` blocks.
    pub(crate) fn cuts_between(&self, run: usize, groups: usize) -> Result<Vec<u64>> {
        let group_of = memory::collected(self.blocks()?.iter().map(|block| block / run as u32))?;
        let mut cuts = memory::filled(groups * groups, 0)?;
        self.netlist().cut_nets(&group_of, groups, |weight, touched| {
            for &a in touched {
                for &b in touched.iter().filter(|&&b| b != a) {
                    cuts[a as usize * groups + b as usize] += weight;
                }
            }
        });
        Ok(cuts)
    }

    fn netlist(&self) -> Netlist<'_> {
        let Self { vertex_weights, offsets, pins, net_weights, fixed, .. } = self;
        Netlist { vertex_weights, offsets, pins, net_weights, fixed }
    }
}
