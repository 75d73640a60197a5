//! The `placekit` command line.

mod check;
mod files;
mod pack;
mod partition;
mod place;
mod place3d;
mod route;
mod session;
mod summary;
mod view;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Placement, partitioning, packing and routing for chip design.
#[derive(Parser)]
#[command(name = "placekit", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Place the cells of a LEF/DEF or Bookshelf design
    Place(place::Args),
    /// Judge a placed DEF or a Bookshelf result, and list its violations by cell
    Check(check::Args),
    /// Place cells on two bonded dies, or on tiers
    Place3d(place3d::Args),
    /// Divide a graph or hypergraph into balanced blocks with a small cut
    Partition(partition::Args),
    /// Pack boxes into the least volume
    Pack(pack::Args),
    /// Draw a saved packing
    View(view::Args),
    /// Route the nets of a maze or of a capacity grid
    Route(route::Args),
    /// Check and measure a saved routing, or compare two
    MeasureRoutes(route::MeasureArgs),
}

fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Place(args) => place::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Place3d(args) => place3d::run(&args),
        Command::Partition(args) => partition::run(&args),
        Command::Pack(args) => pack::run(&args),
        Command::View(args) => view::run(&args),
        Command::Route(args) => route::run(&args),
        Command::MeasureRoutes(args) => route::measure(&args),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            session::tell(&format!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}
