//! Graphs: partitioning of graphs and hypergraphs
//!
//! A graph holds vertices and nets, both with whole-number weights, and one partition: a block,
//! from 0, for each vertex. An edge is a net of two pins. Make a graph from arrays or a file, call
//! plk_graph_partition, and read the result with plk_graph_get_blocks. To measure or improve a
//! partition of your own, give it with plk_graph_set_blocks.
//! Limits: 2^28 vertices, 2^28 nets, 2^31 - 1 pins and 65536 blocks. The vertices may weigh 2^53
//! in all, and so may the nets, each counted once for each of its pins.

use std::ffi::c_char;
use std::sync::RwLock;

use super::context::{context_or_default, plk_context};
use super::guard::{create, destroy, exclusive, guard, handle, shared};
use super::pointers::{self, Destination, array, choice, optional_array};
use super::sized::{self, ResultSlot, sized_struct};
use super::status::{plk_status, plk_stop, stop_code};
use crate::error::ensure;
use crate::format::graph::{self as files, Format, Layout};
use crate::graph::{Balance, Graph, MAX_BLOCKS, Method, Objective, Options, Quality, Start};
use crate::runtime::check::{self, MAX_ITEMS};
use crate::runtime::memory;
use crate::{Result, Search, Stop};

/// A graph or hypergraph, and its partition.
pub struct plk_graph(RwLock<Capped>);
handle!(plk_graph, Capped, "graph");

/// The caps wait here for the options, which hold no pointers.
pub(super) struct Capped {
    graph: Graph,
    caps: Vec<u64>,
}

impl From<Graph> for Capped {
    fn from(graph: Graph) -> Self {
        Self { graph, caps: Vec::new() }
    }
}

/// For plk_graph_set_fixed: a vertex that may go to any block.
pub const PLK_VERTEX_FREE: u32 = 4294967295;

/// The format of a graph file: a PLK_GRAPH_FORMAT_ value.
pub type plk_graph_format = u32;

/// .hgr is hMETIS and .graph is METIS; any other file is known by its shape, and is refused if it
/// fits two formats.
pub const PLK_GRAPH_FORMAT_DETECT: plk_graph_format = 0;
/// An hMETIS hypergraph.
pub const PLK_GRAPH_FORMAT_HMETIS: plk_graph_format = 1;
/// A METIS graph.
pub const PLK_GRAPH_FORMAT_METIS: plk_graph_format = 2;
/// A vertex count, then lines of a vertex and its neighbours.
pub const PLK_GRAPH_FORMAT_NUMBERED: plk_graph_format = 3;
/// A vertex count, then the neighbours of vertex i on line i, counting from 1.
pub const PLK_GRAPH_FORMAT_UNNUMBERED: plk_graph_format = 4;

const FORMATS: [Format; 5] =
    [Format::Detect, Format::Hmetis, Format::Metis, Format::Numbered, Format::Unnumbered];

/// How a partition is written: a PLK_GRAPH_LAYOUT_ value.
pub type plk_graph_layout = u32;

/// The block of each vertex on a line, as hMETIS writes.
pub const PLK_GRAPH_LAYOUT_LINES: plk_graph_layout = 0;
/// The size and the vertices of each block, then the cut.
pub const PLK_GRAPH_LAYOUT_GROUPS: plk_graph_layout = 1;

/// What bounds the weight of a block: a PLK_GRAPH_BALANCE_ value.
pub type plk_graph_balance = u32;

/// Each of k blocks holds 100 / k percent of the weight, give or take `imbalance` percent.
pub const PLK_GRAPH_BALANCE_PERCENT: plk_graph_balance = 0;
/// Each block holds at most 1 + `epsilon` times the even share, which is first rounded up.
pub const PLK_GRAPH_BALANCE_EPSILON: plk_graph_balance = 1;
/// Each block holds at most what plk_graph_set_caps gave it.
pub const PLK_GRAPH_BALANCE_CAPS: plk_graph_balance = 2;

/// What is minimised: a PLK_GRAPH_OBJECTIVE_ value. With two blocks they are the same.
pub type plk_graph_objective = u32;

/// The weight of the nets that touch more than one block.
pub const PLK_GRAPH_OBJECTIVE_CUT: plk_graph_objective = 0;
/// Connectivity: each net's weight times one less than the blocks it touches.
pub const PLK_GRAPH_OBJECTIVE_KM1: plk_graph_objective = 1;

/// How a partition is found: a PLK_GRAPH_METHOD_ value.
pub type plk_graph_method = u32;

/// Coarsen, partition the small graph, and refine on the way back up.
pub const PLK_GRAPH_METHOD_MULTILEVEL: plk_graph_method = 0;
/// Flat Fiduccia-Mattheyses. The progress callback hears the cut of each pass.
pub const PLK_GRAPH_METHOD_FM: plk_graph_method = 1;

/// Where a run starts: a PLK_GRAPH_START_ value. The multilevel method heeds only the last.
pub type plk_graph_start = u32;

/// At random, but once from halves and once from alternate vertices.
pub const PLK_GRAPH_START_MIXED: plk_graph_start = 0;
/// The first vertices in block 0, the next in block 1, and so on.
pub const PLK_GRAPH_START_HALVES: plk_graph_start = 1;
/// Vertex v in block v % k: even and odd.
pub const PLK_GRAPH_START_ALTERNATE: plk_graph_start = 2;
/// At random.
pub const PLK_GRAPH_START_RANDOM: plk_graph_start = 3;
/// The partition that the graph holds. If that is legal, the result is no worse.
pub const PLK_GRAPH_START_GIVEN: plk_graph_start = 4;

const STARTS: [Start; 5] =
    [Start::Mixed, Start::Halves, Start::Alternate, Start::Random, Start::Given];

/// Options for plk_graph_partition and plk_graph_evaluate.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct plk_graph_options {
    /// Set by plk_graph_options_init.
    pub size: u32,
    /// How much work to do, from 1 to 9. Default 3.
    pub effort: u32,
    /// Default 1.
    pub seed: u64,
    /// Seconds after which a call wraps up with its best result. Default 0: no limit.
    pub time_limit: f64,
    /// How many blocks to make. Default 2.
    pub blocks: u32,
    /// Default PLK_GRAPH_BALANCE_PERCENT.
    pub balance: plk_graph_balance,
    /// For PLK_GRAPH_BALANCE_PERCENT. Default 2; 0 is as even as whole numbers allow.
    pub imbalance: f64,
    /// For PLK_GRAPH_BALANCE_EPSILON. Default 0.03.
    pub epsilon: f64,
    /// Default PLK_GRAPH_OBJECTIVE_CUT.
    pub objective: plk_graph_objective,
    /// Default PLK_GRAPH_METHOD_MULTILEVEL.
    pub method: plk_graph_method,
    /// Default PLK_GRAPH_START_MIXED.
    pub start: plk_graph_start,
    /// How many starts flat FM makes, up to 2^20. Default 0: the effort chooses.
    pub starts: u32,
}
sized_struct!(plk_graph_options);

impl Default for plk_graph_options {
    fn default() -> Self {
        let Options { search: Search { seed, effort, time_limit }, blocks, starts, .. } =
            Options::default();
        Self {
            size: 0,
            effort,
            seed,
            time_limit,
            blocks,
            balance: PLK_GRAPH_BALANCE_PERCENT,
            imbalance: crate::graph::DEFAULT_PERCENT,
            epsilon: 0.03,
            objective: PLK_GRAPH_OBJECTIVE_CUT,
            method: PLK_GRAPH_METHOD_MULTILEVEL,
            start: PLK_GRAPH_START_MIXED,
            starts,
        }
    }
}

impl plk_graph_options {
    fn checked(self, caps: &[u64]) -> Result<Options> {
        let Self { effort, seed, time_limit, blocks, starts, .. } = self;
        let search = Search { seed, effort, time_limit };
        search.check()?;
        for (name, slack) in [("imbalance", self.imbalance), ("epsilon", self.epsilon)] {
            let is_valid = slack >= 0.0 && slack.is_finite();
            ensure!(is_valid, Argument, "{name} is {slack}; it must be a number, 0 or more");
        }
        let kinds = [PLK_GRAPH_BALANCE_PERCENT, PLK_GRAPH_BALANCE_EPSILON, PLK_GRAPH_BALANCE_CAPS];
        let balance = match choice("balance", self.balance, &kinds)? {
            PLK_GRAPH_BALANCE_PERCENT => Balance::Percent(self.imbalance),
            PLK_GRAPH_BALANCE_EPSILON => Balance::Epsilon(self.epsilon),
            _ => {
                ensure!(!caps.is_empty(), State, "the graph has no caps: call plk_graph_set_caps");
                Balance::Caps(memory::copied(caps)?)
            }
        };
        Ok(Options {
            search,
            blocks,
            balance,
            objective: choice("objective", self.objective, &[Objective::Cut, Objective::Km1])?,
            method: choice("method", self.method, &[Method::Multilevel, Method::Fm])?,
            start: choice("start", self.start, &STARTS)?,
            starts,
        })
    }
}

/// The figures of a partition.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct plk_graph_result {
    /// Set by plk_graph_result_init.
    pub size: u32,
    /// Why the call ended.
    pub stop: plk_stop,
    /// How long the search took.
    pub seconds: f64,
    /// The weight of the nets that touch more than one block.
    pub cut: u64,
    /// Each net's weight times one less than the blocks it touches.
    pub km1: u64,
    /// The weight of the lightest block.
    pub lightest: u64,
    /// The weight of the heaviest block.
    pub heaviest: u64,
    /// How many blocks there are.
    pub blocks: u32,
    /// 1 if it is balanced, no block is empty and every fixed vertex is in its block.
    pub legal: u32,
}
sized_struct!(plk_graph_result);

impl plk_graph_result {
    fn new(quality: &Quality, stop: Stop, seconds: f64) -> Self {
        let weights = || quality.block_weights.iter().copied();
        Self {
            size: 0,
            stop: stop_code(stop),
            seconds,
            cut: quality.cut,
            km1: quality.km1,
            lightest: weights().min().unwrap_or(0),
            heaviest: weights().max().unwrap_or(0),
            blocks: weights().len() as u32,
            legal: quality.legal.into(),
        }
    }
}

/// A graph's counts, which are the lengths of the arrays that its getters fill.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct plk_graph_info {
    /// Set by plk_graph_info_init.
    pub size: u32,
    /// All vertices, fixed ones included.
    pub vertex_count: u32,
    /// All nets, whatever their number of pins.
    pub net_count: u32,
    /// The pins of all nets.
    pub pin_count: u32,
    /// One more than the highest block of the partition; 0 if there is none.
    pub block_count: u32,
    /// The points of the history.
    pub sample_count: u32,
}
sized_struct!(plk_graph_info);

/// Sets the defaults. `size` is sizeof(plk_graph_options).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_options_init(
    options: *mut plk_graph_options,
    size: usize,
) -> plk_status {
    unsafe { sized::init("options", options, size) }
}

/// Prepares `result` to be filled. `size` is sizeof(plk_graph_result).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_result_init(
    result: *mut plk_graph_result,
    size: usize,
) -> plk_status {
    unsafe { sized::init("result", result, size) }
}

/// Prepares `info` for plk_graph_get_info. `size` is sizeof(plk_graph_info).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_info_init(info: *mut plk_graph_info, size: usize) -> plk_status {
    unsafe { sized::init("info", info, size) }
}

/// Makes a graph. `offsets` holds net_count + 1 values, from 0 up to pin_count, and net n joins
/// the vertices pins[offsets[n]] to pins[offsets[n + 1] - 1], which count from 0 and may repeat.
/// Weights may be 0, and either array of them may be NULL for all ones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_new(
    context: *const plk_context,
    vertex_weights: *const u64,
    vertex_count: usize,
    offsets: *const u32,
    net_weights: *const u64,
    net_count: usize,
    pins: *const u32,
    pin_count: usize,
    out: *mut *mut plk_graph,
) -> plk_status {
    unsafe {
        create(out, || {
            check::at_most("vertex_count", vertex_count, MAX_ITEMS)?;
            let (offsets, spanned) = pointers::offsets("offsets", offsets, net_count)?;
            check::count("pin_count", pin_count, spanned)?;
            let graph = Graph::new(
                &context_or_default(context)?,
                vertex_count,
                offsets,
                array("pins", pins, pin_count)?,
                optional_array("vertex_weights", vertex_weights, vertex_count)?,
                optional_array("net_weights", net_weights, net_count)?,
            );
            graph.map(Capped::from)
        })
    }
}

/// Makes a graph from a file, which may be compressed with gzip or xz. Doubts about it go to the
/// context's log.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_read(
    context: *const plk_context,
    path: *const c_char,
    format: plk_graph_format,
    out: *mut *mut plk_graph,
) -> plk_status {
    unsafe {
        create(out, || {
            let (path, format) =
                (pointers::path("path", path)?, choice("format", format, &FORMATS)?);
            files::read(&context_or_default(context)?, path, format).map(Capped::from)
        })
    }
}

/// Frees a graph.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_free(graph: *mut plk_graph) {
    unsafe { destroy(graph) }
}

/// Gives the block that each vertex must be in, or PLK_VERTEX_FREE. NULL frees them all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_set_fixed(
    graph: *mut plk_graph,
    fixed: *const u32,
    vertex_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let graph = &mut exclusive(graph)?.graph;
        check::count("vertex_count", vertex_count, graph.vertex_count())?;
        graph.set_fixed(optional_array("fixed", fixed, vertex_count)?)
    })
}

/// Fixes vertices as an hMETIS .fix file says: a block for each, or -1 if it is free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_read_fixed(
    graph: *mut plk_graph,
    path: *const c_char,
) -> plk_status {
    guard(|| unsafe {
        files::read_fixed(&mut exclusive(graph)?.graph, pointers::path("path", path)?)
    })
}

/// Gives the most weight that each block may hold, for PLK_GRAPH_BALANCE_CAPS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_set_caps(
    graph: *mut plk_graph,
    caps: *const u64,
    block_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let mut graph = exclusive(graph)?;
        ensure!(block_count > 0, Argument, "block_count is 0; it must be 1 or more");
        check::at_most("block_count", block_count, MAX_BLOCKS)?;
        graph.caps = memory::copied(array("caps", caps, block_count)?)?;
        Ok(())
    })
}

/// Gives the graph a partition, to evaluate, draw or start from.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_set_blocks(
    graph: *mut plk_graph,
    blocks: *const u32,
    vertex_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let graph = &mut exclusive(graph)?.graph;
        check::count("vertex_count", vertex_count, graph.vertex_count())?;
        graph.set_blocks(array("blocks", blocks, vertex_count)?)
    })
}

/// As plk_graph_set_blocks, from a file with the block of each vertex on a line.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_read_blocks(
    graph: *mut plk_graph,
    path: *const c_char,
) -> plk_status {
    guard(|| unsafe {
        files::read_partition(&mut exclusive(graph)?.graph, pointers::path("path", path)?)
    })
}

/// Finds a partition that is balanced, has no empty block and keeps fixed vertices in their
/// blocks. Where it finds none, the status is PLK_ERROR_INFEASIBLE and the message gives the
/// weights. `options` and `result` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_partition(
    graph: *mut plk_graph,
    options: *const plk_graph_options,
    result: *mut plk_graph_result,
) -> plk_status {
    guard(|| unsafe {
        let Capped { graph, caps } = &mut *exclusive(graph)?;
        let options = sized::options(options)?.checked(caps)?;
        let result = ResultSlot::optional("result", result)?;
        let outcome = graph.partition(&options)?;
        result.fill(plk_graph_result::new(&outcome.quality, outcome.stop, outcome.seconds));
        Ok(())
    })
}

/// Measures the graph's partition, and judges it by the blocks and balance of `options`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_evaluate(
    graph: *const plk_graph,
    options: *const plk_graph_options,
    result: *mut plk_graph_result,
) -> plk_status {
    guard(|| unsafe {
        let Capped { graph, caps } = &*shared(graph)?;
        let options = sized::options(options)?.checked(caps)?;
        let result = ResultSlot::required("result", result)?;
        result.fill(plk_graph_result::new(&graph.evaluate(&options)?, Stop::Finished, 0.0));
        Ok(())
    })
}

/// Gives the counts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_get_info(
    graph: *const plk_graph,
    info: *mut plk_graph_info,
) -> plk_status {
    guard(|| unsafe {
        let graph = &shared(graph)?.graph;
        ResultSlot::required("info", info)?.fill(plk_graph_info {
            size: 0,
            vertex_count: graph.vertex_count() as u32,
            net_count: graph.net_count() as u32,
            pin_count: graph.pins().len() as u32,
            block_count: graph.block_count(),
            sample_count: graph.history().len() as u32,
        });
        Ok(())
    })
}

/// Gives the arrays of plk_graph_new. Any of them may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_get_arrays(
    graph: *const plk_graph,
    vertex_weights: *mut u64,
    vertex_count: usize,
    offsets: *mut u32,
    net_weights: *mut u64,
    net_count: usize,
    pins: *mut u32,
    pin_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let graph = &shared(graph)?.graph;
        check::count("vertex_count", vertex_count, graph.vertex_count())?;
        check::count("net_count", net_count, graph.net_count())?;
        check::count("pin_count", pin_count, graph.pins().len())?;
        let weights = [
            Destination::new("vertex_weights", vertex_weights, vertex_count)?,
            Destination::new("net_weights", net_weights, net_count)?,
        ];
        let nets = [
            Destination::new("offsets", offsets, net_count + 1)?,
            Destination::new("pins", pins, pin_count)?,
        ];
        Destination::copy_pair(weights, [graph.vertex_weights(), graph.net_weights()]);
        Destination::copy_pair(nets, [graph.offsets(), graph.pins()]);
        Ok(())
    })
}

/// Gives the block of each vertex.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_get_blocks(
    graph: *const plk_graph,
    blocks: *mut u32,
    vertex_count: usize,
) -> plk_status {
    guard(|| unsafe {
        give("blocks", blocks, ("vertex_count", vertex_count), shared(graph)?.graph.blocks()?)
    })
}

/// Gives the weight of each block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_get_block_weights(
    graph: *const plk_graph,
    weights: *mut u64,
    block_count: usize,
) -> plk_status {
    guard(|| unsafe {
        let held = shared(graph)?.graph.quality()?.block_weights;
        give("weights", weights, ("block_count", block_count), &held)
    })
}

/// Gives the objective as the last run went: at the start and after each pass of flat FM's best
/// start, or after each round of the multilevel method.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_get_history(
    graph: *const plk_graph,
    cost: *mut u64,
    sample_count: usize,
) -> plk_status {
    guard(|| unsafe {
        give("cost", cost, ("sample_count", sample_count), shared(graph)?.graph.history())
    })
}

/// Writes the partition.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_write(
    graph: *const plk_graph,
    path: *const c_char,
    layout: plk_graph_layout,
) -> plk_status {
    guard(|| unsafe {
        let (graph, path) = (&shared(graph)?.graph, pointers::path("path", path)?);
        let layout = choice("layout", layout, &[Layout::Lines, Layout::Groups])?;
        files::write_partition(graph, path, layout)
    })
}

/// Draws the blocks' weights, the cut between each pair, and the history. `path` ends in .svg or
/// .png.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_graph_plot(
    graph: *const plk_graph,
    path: *const c_char,
) -> plk_status {
    guard(|| unsafe {
        let (graph, path) = (&shared(graph)?.graph, pointers::path("path", path)?);
        crate::plot::partition(graph)?.save(path)
    })
}

/// Copies a getter's only array into the caller's buffer, whose count must match.
unsafe fn give<T: Copy>(
    name: &str,
    buffer: *mut T,
    (count_name, count): (&str, usize),
    values: &[T],
) -> Result<()> {
    check::count(count_name, count, values.len())?;
    unsafe { Destination::new(name, buffer, count) }.map(|buffer| buffer.copy(values))
}
