//! What every solver's command shares: its flags, the progress bar, and Ctrl-C.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};
use placekit::{Context, Flow, LogLevel, Progress, Result, Search, Stop};

use crate::files;
use crate::summary::Summary;

const BAR_STEPS: u64 = 1000;

#[derive(PartialEq)]
enum Phase {
    Reading,
    Solving,
    Interrupted,
}

/// The flags that every solver takes.
#[derive(clap::Args)]
#[command(next_help_heading = "Options of every solver")]
pub struct CommonArgs {
    /// The same input, seed and effort give the same result
    #[arg(long, default_value_t = Search::default().seed)]
    seed: u64,
    /// How much work to do, from 1 to 9
    #[arg(long, default_value_t = Search::default().effort)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=9))]
    effort: u32,
    /// Threads to use; 0 for one on every core
    #[arg(long, default_value_t = 0)]
    threads: u32,
    /// Wrap up with the best result after this long; 0 for no limit
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, value_parser = non_negative)]
    time_limit: f64,
    /// Draw the result; the extension chooses the format
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Print the summary as JSON
    #[arg(long)]
    pub json: bool,
    /// Print every step to stderr
    #[arg(long, short)]
    verbose: bool,
}

/// Parses a flag's value as a finite number that is not negative.
pub fn non_negative(text: &str) -> Result<f64, String> {
    let value = text.parse().ok().filter(|value: &f64| value.is_finite() && *value >= 0.0);
    value.ok_or_else(|| "it must be a number, 0 or more".to_owned())
}

/// Parses a flag's value as a share of a whole.
pub fn share(text: &str) -> Result<f64, String> {
    let value = text.parse().ok().filter(|value: &f64| *value > 0.0 && *value <= 1.0);
    value.ok_or_else(|| "it must be above 0 and at most 1".to_owned())
}

/// Writes a line to stderr. A closed stderr is no reason to lose a result.
pub fn tell(line: &str) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

/// One run of a command.
pub struct Session {
    pub context: Context,
    search: Search,
    json: bool,
    bar: ProgressBar,
    start: Instant,
}

impl Session {
    /// Starts the clock, once it is clear that `outputs` and the plot can be written.
    pub fn start(args: &CommonArgs, outputs: &[&Path]) -> Result<Self> {
        let start = Instant::now();
        files::check(&[outputs, args.plot.as_deref().as_slice()].concat())?;
        let _ = ctrlc::set_handler(interrupt);
        let style = ProgressStyle::with_template("{prefix:>10} [{bar:30}] {percent:>3}% {msg}");
        let style = style.expect("a valid template").progress_chars("=> ");
        let bar = ProgressBar::new(BAR_STEPS).with_style(style);

        let (context, verbose) = (Context::new(args.threads)?, args.verbose);
        let log_bar = bar.clone();
        context.set_log(move |level, message| match level {
            LogLevel::Warning => log_bar.suspend(|| tell(&format!("warning: {message}"))),
            _ if verbose => log_bar.suspend(|| tell(message)),
            _ => {}
        });
        let progress_bar = bar.clone();
        context.set_progress(move |progress| {
            show(&progress_bar, progress, verbose);
            if interrupted() { Flow::Cancel } else { Flow::Continue }
        });
        let mut search = Search::new(args.seed, args.effort);
        search.time_limit = args.time_limit;
        Ok(Self { context, search, json: args.json, bar, start })
    }

    /// Gives the search options once the input is read. From then on Ctrl-C keeps the best result.
    pub fn begin_search(&self) -> Search {
        *phase() = Phase::Solving;
        self.search
    }

    /// Takes the progress bar off the screen, before a command prints more than a summary.
    pub fn clear_bar(&self) {
        self.bar.finish_and_clear();
    }

    /// Prints the summary of a run whose result has been written, with why it stopped and its time.
    pub fn finish(&self, summary: Summary, stop: Stop) {
        self.bar.finish_and_clear();
        if stop == Stop::Cancelled && summary.denies("legal") {
            tell("interrupted: wrote the result so far, which is not legal");
        } else if stop == Stop::Cancelled {
            tell("interrupted: wrote the best legal result so far");
        }
        let seconds = (self.start.elapsed().as_secs_f64() * 1e3).round() / 1e3;
        summary.with("stop", stop.name()).with("seconds", seconds).print(self.json);
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// The first Ctrl-C asks the solver to wrap up; a second one does not wait for it.
fn interrupt() {
    let mut phase = phase();
    match *phase {
        Phase::Reading => {
            tell("error: cancelled before any legal result");
            std::process::exit(1)
        }
        Phase::Solving => *phase = Phase::Interrupted,
        Phase::Interrupted => std::process::exit(130),
    }
}

/// True once Ctrl-C has been pressed.
pub fn interrupted() -> bool {
    *phase() == Phase::Interrupted
}

fn phase() -> MutexGuard<'static, Phase> {
    static PHASE: Mutex<Phase> = Mutex::new(Phase::Reading);
    PHASE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn show(bar: &ProgressBar, progress: &Progress, verbose: bool) {
    if progress.repeated || (bar.is_hidden() && !verbose) {
        return;
    }
    let mut figures = format!("cost {}", (progress.cost * 100.0).round() / 100.0);
    if progress.overflow > 0.0 {
        figures += &format!(", overflow {}", (progress.overflow * 1e3).round() / 1e3);
    }
    if verbose {
        bar.suspend(|| tell(&format!("{} {}: {figures}", progress.stage, progress.step)));
    }
    bar.set_prefix(progress.stage);
    bar.set_message(figures);
    bar.set_position((progress.fraction * BAR_STEPS as f64) as u64);
}
