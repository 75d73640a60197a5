//! `placekit pack`: packs one list of boxes, or several into a folder.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use placekit::format::boxes;
use placekit::tree::{self, Options, Outcome, Schedule, Tree};
use placekit::{Error, ErrorKind, Result, Stop, plot};
use serde_json::Value;

use crate::files;
use crate::session::{CommonArgs, Session, interrupted, tell};
use crate::summary::{Summary, print_text};

#[derive(clap::Args)]
pub struct Args {
    /// Files with one box a line: X Y T
    #[arg(required = true)]
    boxes: Vec<PathBuf>,
    /// The file to write, or for several inputs a folder, which gets NAME.packed.txt for each
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// How to search
    #[arg(long, value_enum, default_value_t = Method::Auto)]
    method: Method,
    /// Keep within this outline in X and Y, such as 20x30, and minimise T
    #[arg(long, value_name = "XxY", value_parser = outline)]
    outline: Option<[f64; 2]>,
    /// Turn no box, or with =0,4,7 none of these; boxes count from 0
    #[arg(long, value_name = "BOXES", num_args = 0.., require_equals = true, value_delimiter = ',')]
    no_turn: Option<Vec<usize>>,
    /// A file of lines BEFORE AFTER: the first box ends before the second starts; boxes count from 0
    #[arg(long, value_name = "FILE")]
    precedence: Option<PathBuf>,
    #[command(flatten)]
    classic: Classic,
    #[command(flatten)]
    common: CommonArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The classic schedule, for --method ttree")]
#[group(requires_all = ["start_temperature", "end_temperature", "cooling"])]
struct Classic {
    /// The first temperature, in units of volume
    #[arg(long, value_name = "T", value_parser = positive)]
    start_temperature: Option<f64>,
    /// Annealing ends below this temperature
    #[arg(long, value_name = "T", value_parser = positive)]
    end_temperature: Option<f64>,
    /// What each step multiplies the temperature by, such as 0.99
    #[arg(long, value_name = "RATIO", value_parser = ratio)]
    cooling: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Method {
    /// Whatever packs best
    Auto,
    /// Simulated annealing over a T-tree
    Ttree,
}

fn positive(text: &str) -> Result<f64, String> {
    let value = text.trim().parse().ok().filter(|value: &f64| value.is_finite() && *value > 0.0);
    value.ok_or_else(|| "it must be a number above 0".to_owned())
}

fn ratio(text: &str) -> Result<f64, String> {
    let value = positive(text).ok().filter(|&value| value < 1.0);
    value.ok_or_else(|| "it must be above 0 and below 1".to_owned())
}

fn outline(text: &str) -> Result<[f64; 2], String> {
    let sides = text.split_once(['x', 'X', '\u{d7}']);
    let sides = sides.and_then(|(x, y)| Some([positive(x).ok()?, positive(y).ok()?]));
    sides.ok_or_else(|| "it must be two numbers above 0, such as 20x30".to_owned())
}

fn bad_usage(message: &str) -> ! {
    tell(&format!("error: {message}"));
    std::process::exit(2)
}

pub fn run(args: &Args) -> Result<()> {
    let mut options = options(args);
    args.common.plot.as_deref().map(plot::check_3d_extension).transpose()?;
    let names_folder = args.output.is_dir() || args.output.to_string_lossy().ends_with('/');
    if args.boxes.len() > 1 || names_folder {
        return pack_all(args, options, &Session::start(&args.common, &[])?);
    }
    let session = Session::start(&args.common, &[&args.output])?;
    let mut tree = read(args, &session, &args.boxes[0])?;
    options.search = session.begin_search();
    let outcome = pack(&mut tree, &options, &args.output, args.common.plot.as_deref())?;
    session.finish(figures(Summary::default(), &tree, &outcome), outcome.stop);
    Ok(())
}

fn options(args: &Args) -> Options {
    let mut options = Options::default();
    if args.method == Method::Ttree {
        options.method = tree::Method::TTree;
    }
    let Classic { start_temperature, end_temperature, cooling } = args.classic;
    if let (Some(start), Some(end), Some(cooling)) = (start_temperature, end_temperature, cooling) {
        if args.method != Method::Ttree {
            bad_usage("--start-temperature, --end-temperature and --cooling need --method ttree");
        } else if end > start {
            bad_usage("--end-temperature must not be above --start-temperature");
        }
        options.schedule = Some(Schedule::new(start, end, cooling));
    }
    options
}

fn read(args: &Args, session: &Session, path: &Path) -> Result<Tree> {
    let mut tree = boxes::read(&session.context, path)?;
    let at_fault = |kind, cause: &str| Error::new(kind, format!("{}: {cause}", path.display()));
    if let Some(listed) = &args.no_turn {
        let (mut turnable, last) =
            (vec![!listed.is_empty(); tree.box_count()], tree.box_count() - 1);
        for &index in listed {
            let cause = || format!("--no-turn names box {index}; boxes count from 0 to {last}");
            *turnable.get_mut(index).ok_or_else(|| at_fault(ErrorKind::Argument, &cause()))? =
                false;
        }
        tree.set_turnable(&turnable)?;
    }
    tree.set_outline(args.outline).map_err(|error| at_fault(error.kind(), error.message()))?;
    args.precedence.as_deref().map(|pairs| boxes::read_precedence(&mut tree, pairs)).transpose()?;
    Ok(tree)
}

fn pack(tree: &mut Tree, options: &Options, output: &Path, plot: Option<&Path>) -> Result<Outcome> {
    let outcome = tree.pack(options)?;
    boxes::write_packing(tree, output)?;
    plot.map(|path| plot::save_packing(tree, path)).transpose()?;
    Ok(outcome)
}

fn figures(summary: Summary, tree: &Tree, outcome: &Outcome) -> Summary {
    summary
        .with("boxes", tree.box_count())
        .with("extent", &outcome.extent[..])
        .with("net_volume", outcome.net_volume)
        .with("bounding_volume", outcome.bounding_volume)
        .with("use_rate", outcome.use_rate)
}

fn pack_all(args: &Args, mut options: Options, session: &Session) -> Result<()> {
    let names = result_names(&args.boxes);
    // A fault in the last input should not wait for all the others to be packed.
    let trees =
        args.boxes.iter().map(|path| read(args, session, path)).collect::<Result<Vec<_>>>()?;
    std::fs::create_dir_all(&args.output).map_err(|cause| {
        Error::new(
            ErrorKind::Io,
            format!("{}: cannot make the folder: {cause}", args.output.display()),
        )
    })?;
    let plots: Vec<_> =
        names.iter().map(|name| Some(plot_name(args.common.plot.as_deref()?, name))).collect();
    let results: Vec<_> = names.into_iter().map(|name| result_path(&args.output, name)).collect();
    let outputs = results.iter().chain(plots.iter().flatten());
    files::check(&outputs.map(PathBuf::as_path).collect::<Vec<_>>())?;
    options.search = session.begin_search();
    let header = ["input", "boxes", "net volume", "bounding volume", "use rate", "seconds"];
    let (mut table, mut files) = (vec![header.map(String::from)], Vec::<Value>::new());
    let (mut rates, mut stop) = (0.0, Stop::Finished);
    for (index, (input, mut tree)) in args.boxes.iter().zip(trees).enumerate() {
        let outcome = pack(&mut tree, &options, &results[index], plots[index].as_deref())?;
        let (input, seconds) = (input.display().to_string(), (outcome.seconds * 1e3).round() / 1e3);
        let file = figures(Summary::default().with("input", input.as_str()), &tree, &outcome);
        files.push(file.with("stop", outcome.stop.name()).with("seconds", seconds).into());
        let [net, bounding] =
            [outcome.net_volume, outcome.bounding_volume].map(|volume| (volume as f32).to_string());
        let rate = format!("{:.2}%", 100.0 * outcome.use_rate);
        table.push([
            input,
            tree.box_count().to_string(),
            net,
            bounding,
            rate,
            format!("{seconds:.2}"),
        ]);
        rates += outcome.use_rate;
        if outcome.stop != Stop::Finished {
            stop = outcome.stop;
        }
        if interrupted() {
            stop = Stop::Cancelled;
            break;
        }
    }
    let mut summary = Summary::default()
        .with("packed", files.len())
        .with("mean_use_rate", rates / files.len() as f64);
    if args.common.json {
        summary = summary.with("files", files);
    } else {
        session.clear_bar();
        print_text(&aligned(&table));
    }
    session.finish(summary, stop);
    Ok(())
}

/// Each input's name without its extension. No two results may share one.
fn result_names(inputs: &[PathBuf]) -> Vec<OsString> {
    let mut owners = HashMap::new();
    let mut name = |input: &Path| {
        let name = input.file_stem().unwrap_or_default().to_owned();
        if let Some(first) = owners.insert(name.clone(), input.to_owned()) {
            let (first, second) = (first.display(), input.display());
            bad_usage(&format!("{first} and {second} would share one result file; rename one"));
        }
        name
    };
    inputs.iter().map(|input| name(input)).collect()
}

fn result_path(folder: &Path, mut name: OsString) -> PathBuf {
    name.push(".packed.txt");
    folder.join(name)
}

/// `view.html` becomes `view-NAME.html`.
fn plot_name(plot: &Path, name: &OsString) -> PathBuf {
    let (stem, extension) =
        (plot.file_stem().unwrap_or_default(), plot.extension().unwrap_or_default());
    plot.with_file_name(OsString::from_iter([stem, "-".as_ref(), name, ".".as_ref(), extension]))
}

fn aligned(table: &[[String; 6]]) -> String {
    let widths: [usize; 6] =
        std::array::from_fn(|i| table.iter().map(|row| row[i].chars().count()).max().unwrap_or(0));
    let mut text = String::new();
    for row in table {
        text += &format!("{:<1$}", row[0], widths[0]);
        text.extend((1..6).map(|i| format!("  {:>1$}", row[i], widths[i])));
        text.push('\n');
    }
    text + "\n"
}
