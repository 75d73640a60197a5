//! `placekit place`: 2D placement of a LEF/DEF or Bookshelf design.

use std::path::{Path, PathBuf};

use placekit::format::{self, lefdef};
use placekit::place::{Design, Mirror, Options, Outcome, Placer};
use placekit::plot::{self, Picture};
use placekit::{Context, Result};

use crate::session::{CommonArgs, Session, share};
use crate::summary::Summary;

#[derive(clap::Args)]
pub struct Args {
    /// The DEF file, or the Bookshelf .aux file
    design: PathBuf,
    /// A LEF file of the DEF; give each one, in any order
    #[arg(long, value_name = "FILE", num_args = 1..)]
    lef: Vec<PathBuf>,
    /// The DEF or .pl file to write; a DEF is compressed if the name ends in .gz
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The target density, above 0 and at most 1 [default: for DEF 0.7, or a little above the
    /// utilisation if that is more; for Bookshelf 1]
    #[arg(long, value_name = "D", value_parser = share)]
    density: Option<f64>,
    /// The overflow at which global placement ends [default: chosen by the placer]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    overflow: Option<f64>,
    /// Start from this placement, in the design's format; cells that it does not place are new
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    /// The stages to run
    #[arg(long, value_enum, default_value_t = Stages::All)]
    stages: Stages,
    /// Mirror Bookshelf cells to shorten wires, as a DEF's are by default
    #[arg(long)]
    mirror: bool,
    /// Mirror and turn nothing to shorten wires
    #[arg(long, conflicts_with = "mirror")]
    no_mirror: bool,
    #[command(flatten)]
    common: CommonArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Stages {
    /// Global placement, legalization and detailed placement
    All,
    /// Global placement alone; the result is not legal
    Global,
    /// Legalize the given positions
    Legalize,
    /// Legalize the given positions if they need it, then detailed placement
    Refine,
}

pub fn run(args: &Args) -> Result<()> {
    args.common.plot.as_deref().map_or(Ok(()), Picture::check_extension)?;
    let session = Session::start(&args.common, &[&args.output])?;
    let design = read_design(&session.context, &args.design, &args.lef, &Default::default())?;
    let mut placer = Placer::new(&design)?;
    let mut options = Options::default();
    options.target_density = args.density.map_or_else(|| design.default_density(), Ok)?;
    options.target_overflow = args.overflow.unwrap_or(0.0);
    options.mirror = match (args.mirror, args.no_mirror) {
        (true, _) => Mirror::All,
        (_, true) => Mirror::Never,
        _ => Mirror::Masters,
    };
    if let Some(start) = &args.start {
        format::read_placement(&mut placer, start)?;
        options.warm_start = true;
    }
    options.search = session.begin_search();
    let outcome = match args.stages {
        Stages::All => placer.run(&options),
        Stages::Global => placer.spread(&options),
        Stages::Legalize => placer.legalize(&options),
        Stages::Refine => placer.legalize(&options).and_then(|_| placer.refine(&options)),
    }?;
    format::write_placement(&placer, &args.output)?;
    if let Some(path) = &args.common.plot {
        plot::placement(&placer)?.save(path)?;
    }
    session.finish(summary(&design, &outcome, args.stages), outcome.stop);
    Ok(())
}

/// A design is a DEF if it comes with LEF files.
pub fn read_design(
    context: &Context,
    path: &Path,
    lefs: &[PathBuf],
    options: &lefdef::ReadOptions,
) -> Result<Design> {
    if lefs.is_empty() {
        format::read_design(context, path)
    } else {
        lefdef::read(context, path, lefs, options)
    }
}

/// A length in microns if the design says what one is, and else as it is.
pub fn printed(design: &Design, length: f64) -> f64 {
    length / design.units_per_micron().unwrap_or(1.0)
}

fn summary(design: &Design, outcome: &Outcome, stages: Stages) -> Summary {
    let summary = Summary::default()
        .with("cells", design.cell_count())
        .with("nets", design.net_count())
        .with("hpwl", printed(design, outcome.hpwl))
        .with("weighted_hpwl", printed(design, outcome.weighted_hpwl))
        .with("overflow", outcome.overflow)
        .with("density", outcome.target_density)
        .with("iterations", outcome.iterations)
        .with("legal", outcome.legal);
    if stages != Stages::Legalize {
        return summary;
    }
    summary
        .with("mean_displacement", printed(design, outcome.mean_displacement))
        .with("max_displacement", printed(design, outcome.max_displacement))
}
