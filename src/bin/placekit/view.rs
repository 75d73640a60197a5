//! `placekit view`: draws a saved packing.

use std::path::PathBuf;

use placekit::format::boxes;
use placekit::{Context, Result, plot};

use crate::files;
use crate::session::tell;

#[derive(clap::Args)]
pub struct Args {
    /// A packing, as `placekit pack` writes it
    result: PathBuf,
    /// The file to write: the 3D viewer as .html, or a picture as .svg or .png
    #[arg(short, long, value_name = "OUT.html")]
    output: PathBuf,
}

pub fn run(args: &Args) -> Result<()> {
    files::check(&[&args.output])?;
    let context = Context::new(1)?;
    context.set_log(|_, message| tell(&format!("warning: {message}")));
    plot::save_packing(&boxes::read_packing(&context, &args.result)?, &args.output)
}
