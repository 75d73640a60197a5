//! `placekit place3d`: placement on two bonded dies, or on tiers.

use std::path::PathBuf;

use placekit::place::{Placer, StackMethod, StackOptions};
use placekit::{Result, format, plot};

use crate::session::{CommonArgs, Session, non_negative};
use crate::summary::Summary;

#[derive(clap::Args)]
pub struct Args {
    /// Two dies in the ICCAD 2022 format, or the .aux file of a Bookshelf design to fold into tiers
    design: PathBuf,
    /// The result to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// How many tiers to fold a Bookshelf design into
    #[arg(long, value_name = "N", default_value_t = StackOptions::default().tiers)]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=16))]
    tiers: u32,
    /// The length of wire that a terminal, or a crossing between tiers, is worth
    /// [default: 0 for two dies, a row's height for tiers]
    #[arg(long, value_name = "LENGTH", value_parser = non_negative)]
    via_weight: Option<f64>,
    /// How cells get their tiers
    #[arg(long, value_enum, default_value_t = Method::Field)]
    method: Method,
    #[command(flatten)]
    common: CommonArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    /// Together with their positions, in a 3D electrostatic field
    Field,
    /// By a minimum cut, before any placement
    Partition,
}

pub fn run(args: &Args) -> Result<()> {
    args.common.plot.as_deref().map_or(Ok(()), plot::check_3d_extension)?;
    let session = Session::start(&args.common, &[&args.output])?;
    let design = format::read_design(&session.context, &args.design)?;
    let mut placer = Placer::new(&design)?;
    let mut options = StackOptions::default();
    (options.search, options.tiers, options.via_weight) =
        (session.begin_search(), args.tiers, args.via_weight);
    options.method = match args.method {
        Method::Field => StackMethod::Field,
        Method::Partition => StackMethod::Partition,
    };
    let outcome = placer.run_3d(&options)?;
    format::write_placement(&placer, &args.output)?;
    if let Some(path) = &args.common.plot {
        plot::save_placement(&placer, path)?;
    }
    let crossings = if design.die_rules().is_some() { "terminals" } else { "crossings" };
    let summary = Summary::default()
        .with("cells", design.cell_count())
        .with("nets", design.net_count())
        .with("tiers", args.tiers)
        .with("hpwl", outcome.hpwl)
        .with("weighted_hpwl", outcome.weighted_hpwl)
        .with(crossings, outcome.crossings)
        .with("overflow", outcome.overflow)
        .with("iterations", outcome.iterations)
        .with("legal", outcome.legal);
    session.finish(summary, outcome.stop);
    Ok(())
}
