//! `placekit route` and `placekit measure-routes`: mazes and capacity grids.

use std::path::{Path, PathBuf};

use placekit::format::routing;
use placekit::maze::{self, Maze, Options, Outcome};
use placekit::plot::{self, Picture};
use placekit::{Context, Result};

use crate::files;
use crate::session::{CommonArgs, Session, tell};
use crate::summary::Summary;

#[derive(clap::Args)]
pub struct Args {
    /// A matrix of 0 (free), 1 (obstacle) and 2 (pin), or an ISPD98 capacity grid. For several
    /// nets in a matrix, write each pin as 2:NAME
    problem: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// What to write [default: matrix for a matrix, segments for a capacity grid]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// How searches spread
    #[arg(long, value_enum, default_value_t = Method::Astar)]
    method: Method,
    /// What a bend costs, where a step costs 1
    #[arg(long, value_name = "COST", default_value_t = 0)]
    bend_cost: u16,
    /// Also list the edges or cells that overflow
    #[arg(long, value_name = "FILE")]
    overflow_list: Option<PathBuf>,
    #[command(flatten)]
    common: CommonArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// The matrix, with 3 for wire
    Matrix,
    /// Each net's straight segments
    Segments,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    /// A* with the Manhattan bound
    Astar,
    /// Lee's wave
    Lee,
}

pub fn run(args: &Args) -> Result<()> {
    args.common.plot.as_deref().map_or(Ok(()), Picture::check_extension)?;
    let outputs = [&[args.output.as_path()], args.overflow_list.as_deref().as_slice()].concat();
    let session = Session::start(&args.common, &outputs)?;
    let mut maze = routing::read(&session.context, &args.problem)?;
    maze.set_bend_cost(args.bend_cost.into())?;
    let mut options = Options::default();
    options.search = session.begin_search();
    options.method = match args.method {
        Method::Astar => maze::Method::AStar,
        Method::Lee => maze::Method::Lee,
    };
    let outcome = maze.route(&options)?;
    let format = match args.format {
        None => routing::Format::Natural,
        Some(Format::Matrix) => routing::Format::Matrix,
        Some(Format::Segments) => routing::Format::Segments,
    };
    routing::write(&maze, &args.output, format)?;
    if let Some(path) = &args.overflow_list {
        routing::write(&maze, path, routing::Format::Overflow)?;
    }
    if let Some(path) = &args.common.plot {
        plot::routes(&maze)?.save(path)?;
    }
    session.finish(summary(&maze), outcome.stop);
    Ok(())
}

fn figures(totals: &Outcome) -> [(&'static str, u64); 4] {
    let Outcome { wire_cells, length, vias, overflow, .. } = *totals;
    [("wire_cells", wire_cells), ("length", length), ("vias", vias), ("overflow", overflow)]
}

fn summary(maze: &Maze) -> Summary {
    let counts = Summary::default().with("nets", maze.net_count()).with("pins", maze.pin_count());
    figures(&maze.evaluate()).into_iter().fold(counts, |all, (key, value)| all.with(key, value))
}

#[derive(clap::Args)]
pub struct MeasureArgs {
    /// A saved result: a matrix with 3 for wire, or a list of segments
    result: PathBuf,
    /// A second result, to compare: differences are its figures minus the first's
    other: Option<PathBuf>,
    /// The problem that the results must solve; segments need it
    #[arg(long, value_name = "FILE")]
    problem: Option<PathBuf>,
    /// Draw the first result; the extension chooses the format
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
}

pub fn measure(args: &MeasureArgs) -> Result<()> {
    files::check(args.plot.as_deref().as_slice())?;
    let context = Context::new(1)?;
    context.set_log(|_, message| tell(&format!("warning: {message}")));
    let read = |result: &Path| match &args.problem {
        None => routing::read_result(&context, result),
        Some(problem) => {
            let mut maze = routing::read(&context, problem)?;
            routing::read_routes(&mut maze, result).map(|()| maze)
        }
    };
    let maze = read(&args.result)?;
    let mut summary = summary(&maze);
    if let Some(other) = &args.other {
        let (first, other) = (figures(&maze.evaluate()), figures(&read(other)?.evaluate()));
        for (key, value) in other {
            summary = summary.with(&format!("other_{key}"), value);
        }
        for ((key, first), (_, other)) in first.into_iter().zip(other) {
            summary = summary.with(&format!("{key}_difference"), other as i64 - first as i64);
        }
    }
    if let Some(path) = &args.plot {
        plot::routes(&maze)?.save(path)?;
    }
    summary.print(args.json);
    Ok(())
}
