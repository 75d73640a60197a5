//! `placekit partition`: divides a graph or hypergraph into balanced blocks.

use std::path::PathBuf;

use placekit::format::graph::{self as files, Format, Layout};
use placekit::graph::{Balance, Graph, Method, Objective, Options, Quality, Start};
use placekit::plot::{self, Picture};
use placekit::{Result, Stop};

use crate::session::{CommonArgs, Session, non_negative};
use crate::summary::Summary;

#[derive(clap::Args)]
pub struct Args {
    /// An hMETIS .hgr file, a METIS .graph file or an adjacency list
    graph: PathBuf,
    /// The partition to write
    #[arg(short, long, value_name = "OUT", required_unless_present = "evaluate")]
    output: Option<PathBuf>,
    /// How many blocks to make [default: 2, or as many as --caps, --initial or --evaluate has]
    #[arg(short = 'k', long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    blocks: Option<u32>,
    /// Keep each block within 100/K ± this percent of the total weight [default: 2]
    #[arg(long, value_name = "PERCENT", group = "balance", value_parser = non_negative)]
    imbalance: Option<f64>,
    /// Keep each block at or below 1 + E times the even share
    #[arg(long, value_name = "E", group = "balance", value_parser = non_negative)]
    epsilon: Option<f64>,
    /// Keep each block at or below its own weight
    #[arg(long, value_name = "W,W,...", group = "balance", value_delimiter = ',')]
    caps: Option<Vec<u64>>,
    /// What to minimise
    #[arg(long, value_enum, default_value_t = ObjectiveName::Cut)]
    objective: ObjectiveName,
    /// How to search
    #[arg(long, value_enum, default_value_t = MethodName::Multilevel)]
    method: MethodName,
    /// Where flat FM starts
    #[arg(long, value_enum, default_value_t = StartName::Mixed)]
    start: StartName,
    /// How many starts flat FM makes [default: chosen by the effort]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    starts: Option<u32>,
    /// Start from this partition
    #[arg(long, value_name = "FILE", conflicts_with = "start")]
    initial: Option<PathBuf>,
    /// An hMETIS .fix file: the block of each vertex, or -1 if it is free
    #[arg(long, value_name = "FILE")]
    fixed: Option<PathBuf>,
    /// Measure this partition instead of finding one
    #[arg(long, value_name = "FILE", conflicts_with = "initial")]
    evaluate: Option<PathBuf>,
    /// The graph's format
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t = FormatName::Detect)]
    input_format: FormatName,
    /// How to write the partition
    #[arg(long, value_enum, default_value_t = LayoutName::Lines)]
    format: LayoutName,
    #[command(flatten)]
    common: CommonArgs,
}

/// The values of a flag, each of which stands for the variant of the library's enum so named.
macro_rules! choices {
    ($name:ident for $target:ident { $($(#[$doc:meta])* $variant:ident,)+ }) => {
        #[derive(Clone, Copy, clap::ValueEnum)]
        enum $name { $($(#[$doc])* $variant,)+ }

        impl From<$name> for $target {
            fn from(name: $name) -> Self {
                match name { $($name::$variant => Self::$variant,)+ }
            }
        }
    };
}

choices!(ObjectiveName for Objective {
    /// The weight of the nets that touch more than one block
    Cut,
    /// Each net's weight times one less than the blocks it touches
    Km1,
});
choices!(MethodName for Method {
    /// Coarsen, partition the small graph, and refine on the way back up
    Multilevel,
    /// Flat Fiduccia-Mattheyses
    Fm,
});
choices!(StartName for Start {
    /// At random, but once from halves and once from alternate vertices
    Mixed,
    /// First half and second half
    Halves,
    /// Even and odd
    Alternate,
    /// At random
    Random,
});
choices!(FormatName for Format {
    /// By its extension and its shape
    Detect,
    /// A hypergraph, with a line for each net
    Hmetis,
    /// A graph, with a line for each vertex
    Metis,
    /// A vertex count, then lines of a vertex and its neighbours
    Numbered,
    /// A vertex count, then the neighbours of vertex i on line i, counting from 1
    Unnumbered,
});
choices!(LayoutName for Layout {
    /// The block of each vertex on a line
    Lines,
    /// The size and the vertices of each block, then the cut
    Groups,
});

pub fn run(args: &Args) -> Result<()> {
    args.common.plot.as_deref().map_or(Ok(()), Picture::check_extension)?;
    let session = Session::start(&args.common, args.output.as_deref().as_slice())?;
    let mut graph = files::read(&session.context, &args.graph, args.input_format.into())?;
    if let Some(path) = &args.fixed {
        files::read_fixed(&mut graph, path)?;
    }
    if let Some(path) = args.initial.as_ref().or(args.evaluate.as_ref()) {
        files::read_partition(&mut graph, path)?;
    }
    let mut options = options(args, &graph);
    options.search = session.begin_search();
    let (quality, stop) = match args.evaluate {
        Some(_) => (graph.evaluate(&options)?, Stop::Finished),
        None => graph.partition(&options).map(|outcome| (outcome.quality, outcome.stop))?,
    };
    if let Some(path) = &args.output {
        files::write_partition(&graph, path, args.format.into())?;
    }
    if let Some(path) = &args.common.plot {
        plot::partition(&graph)?.save(path)?;
    }
    session.finish(summary(&graph, quality), stop);
    Ok(())
}

fn options(args: &Args, graph: &Graph) -> Options {
    let mut options = Options::default();
    let capped = args.caps.as_ref().map(|caps| caps.len() as u32);
    options.blocks = args.blocks.or(capped).unwrap_or(graph.block_count().max(options.blocks));
    let percent = args.imbalance.map(Balance::Percent);
    let balance = percent.or(args.epsilon.map(Balance::Epsilon));
    options.balance = balance.or(args.caps.clone().map(Balance::Caps)).unwrap_or(options.balance);
    options.objective = args.objective.into();
    options.method = args.method.into();
    options.start = if args.initial.is_some() { Start::Given } else { args.start.into() };
    options.starts = args.starts.unwrap_or(0);
    options
}

fn summary(graph: &Graph, quality: Quality) -> Summary {
    Summary::default()
        .with("vertices", graph.vertex_count())
        .with("nets", graph.net_count())
        .with("blocks", quality.block_weights.len())
        .with("cut", quality.cut)
        .with("km1", quality.km1)
        .with("block_weights", quality.block_weights)
        .with("legal", quality.legal)
}
