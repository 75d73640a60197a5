//! `placekit check`: judges a placed DEF or a Bookshelf result, whoever made it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use placekit::format::{bookshelf, lefdef};
use placekit::place::{CellKind, Design, Placer, ViolationKind};
use placekit::plot::{self, Picture};
use placekit::{Context, Error, ErrorKind, LogLevel, Result};

use crate::files;
use crate::place::{printed, read_design};
use crate::session::tell;
use crate::summary::{Summary, print_text};

#[derive(clap::Args)]
pub struct Args {
    /// The DEF file, or the Bookshelf .aux file
    design: PathBuf,
    /// A placement of DESIGN to judge in place of its own, as a DEF or .pl file. It must also
    /// leave the fixed cells where DESIGN has them
    result: Option<PathBuf>,
    /// A LEF file of the DEF; give each one, in any order
    #[arg(long, value_name = "FILE", num_args = 1..)]
    lef: Vec<PathBuf>,
    /// Threads to use; 0 for one on every core
    #[arg(long, default_value_t = 0)]
    threads: u32,
    /// Draw the placement with its violations marked; the extension chooses the format
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print the summary and the violations as JSON
    #[arg(long)]
    json: bool,
}

/// A rule that a cell breaks.
struct Finding {
    name: String,
    /// Its index in the design that is judged, which a missing cell lacks.
    cell: Option<usize>,
    kind: &'static str,
    message: String,
}

pub fn run(args: &Args) -> Result<()> {
    args.plot.as_deref().map_or(Ok(()), Picture::check_extension)?;
    files::check(args.plot.as_deref().as_slice())?;
    let context = Context::new(args.threads)?;
    context.set_log(|level, message| {
        if level == LogLevel::Warning {
            tell(&format!("warning: {message}"));
        }
    });
    let mut options = lefdef::ReadOptions::default();
    options.keep_fillers = true;
    let design = read_design(&context, &args.design, &args.lef, &options)?;
    let (placer, mut findings) = match &args.result {
        None => (Placer::new(&design)?, Vec::new()),
        Some(path) if args.lef.is_empty() => bookshelf_result(&design, path)?,
        Some(path) => {
            // The result would repeat the design's warnings.
            context.clear_log();
            def_result(&design, lefdef::read(&context, path, &args.lef, &options)?)?
        }
    };
    findings.extend(placer.violations()?.iter().map(|violation| Finding {
        name: placer.design().cell_name(violation.cell as usize).into(),
        cell: Some(violation.cell as usize),
        kind: name_of(violation.kind),
        message: violation.describe(placer.design()),
    }));
    findings.sort_by_key(|finding| finding.cell);
    if let Some(path) = &args.plot {
        let marked: Vec<_> = findings.iter().filter_map(|finding| finding.cell).collect();
        plot::violations(&placer, &marked)?.save(path)?;
    }
    report(&placer, &findings, args.json)?;
    let (Some(first), path) = (findings.first(), args.result.as_ref().unwrap_or(&args.design))
    else {
        return Ok(());
    };
    let message = format!("{}: the placement is not legal: {}", path.display(), first.message);
    Err(Error::new(ErrorKind::Infeasible, message))
}

fn is_fixed(design: &Design, cell: usize) -> bool {
    matches!(design.cell_kinds()[cell], CellKind::Fixed | CellKind::FixedNonBlocking)
}

fn moved(design: &Design, original: usize, cell: usize) -> Finding {
    let name = design.cell_name(original).into_owned();
    let message = format!("{name} is fixed, but has been moved or turned");
    Finding { name, cell: Some(cell), kind: "fixed_moved", message }
}

fn bookshelf_result(design: &Design, path: &Path) -> Result<(Placer, Vec<Finding>)> {
    let (result, mut placer) =
        (bookshelf::read_oriented_placement(design, path)?, Placer::new(design)?);
    let [x, y] = &result.position;
    let is_listed: Vec<_> = x.iter().map(|x| !x.is_nan()).collect();
    placer.set_positions([x, y], Some(&is_listed))?;
    placer.set_orientations(&result.orientations)?;
    let has_moved = |cell: usize| {
        [x[cell], y[cell]] != design.cell_positions().map(|at| at[cell])
            || result.orientations[cell] != design.orientation(cell)
    };
    let fixed = (0..x.len()).filter(|&cell| is_listed[cell] && is_fixed(design, cell));
    Ok((
        placer,
        fixed.filter(|&cell| has_moved(cell)).map(|cell| moved(design, cell, cell)).collect(),
    ))
}

/// The result is a design of its own, since it may have other fillers and buffers. A cell that
/// was movable is judged even if the result fixes it.
fn def_result(design: &Design, mut result: Design) -> Result<(Placer, Vec<Finding>)> {
    let (before, cells) = (result.clone(), 0..result.cell_count());
    let index: HashMap<_, _> = cells.clone().map(|cell| (before.cell_name(cell), cell)).collect();
    let mut is_wired = vec![false; design.cell_count()];
    design.pin_cells().iter().for_each(|&cell| is_wired[cell as usize] = true);
    let place = |of: &Design, cell: usize| {
        let microns = of.cell_positions().map(|at| printed(of, at[cell]));
        (of.is_placed(cell), microns, of.orientation(cell))
    };
    let (mut kinds, mut findings) = (before.cell_kinds().to_vec(), Vec::new());
    for (original, is_wired) in is_wired.into_iter().enumerate() {
        let name = design.cell_name(original);
        match index.get(&name) {
            None if is_wired || is_fixed(design, original) => {
                let (message, name) = (format!("{name} is missing"), name.into());
                findings.push(Finding { name, cell: None, kind: "missing", message });
            }
            Some(&cell) if is_fixed(design, original) => {
                kinds[cell] = design.cell_kinds()[original];
                if place(design, original) != place(&before, cell) {
                    findings.push(moved(design, original, cell));
                }
            }
            Some(&cell) if design.cell_kinds()[original] == CellKind::Movable => {
                let is_cover = kinds[cell] == CellKind::FixedNonBlocking;
                kinds[cell] = if is_cover { kinds[cell] } else { CellKind::Movable };
            }
            _ => {}
        }
    }
    result.set_cells(before.cell_sizes(), Some(before.cell_positions()), Some(&kinds))?;
    result.set_placed(&cells.map(|cell| before.is_placed(cell)).collect::<Vec<_>>())?;
    Ok((Placer::new(&result)?, findings))
}

fn report(placer: &Placer, findings: &[Finding], json: bool) -> Result<()> {
    let (design, outcome) = (placer.design(), placer.evaluate()?);
    let mut summary = Summary::default()
        .with("cells", design.cell_count())
        .with("nets", design.net_count())
        .with("hpwl", printed(design, outcome.hpwl))
        .with("weighted_hpwl", printed(design, outcome.weighted_hpwl))
        .with("legal", findings.is_empty())
        .with("violation_count", findings.len());
    if json {
        let entry = |Finding { name, kind, message, .. }: &Finding| {
            Summary::default().with("cell", &**name).with("kind", *kind).with("message", &**message)
        };
        summary = summary.with("violations", findings.iter().map(entry).collect::<Vec<_>>());
    } else {
        // A name may hold codes that a terminal would obey.
        let lines = findings.iter().map(|each| each.message.replace(char::is_control, "?") + "\n");
        print_text(&lines.collect::<String>());
    }
    summary.print(json);
    Ok(())
}

fn name_of(kind: ViolationKind) -> &'static str {
    match kind {
        ViolationKind::Unplaced => "unplaced",
        ViolationKind::OffRow => "off_row",
        ViolationKind::OffSite => "off_site",
        ViolationKind::OutsideRows => "outside_rows",
        ViolationKind::WrongSite => "wrong_site",
        ViolationKind::Orientation => "orientation",
        ViolationKind::Rail => "rail",
        ViolationKind::OutsideDie => "outside_die",
        ViolationKind::Overlap => "overlap",
        ViolationKind::InHalo => "in_halo",
        ViolationKind::InBlockage => "in_blockage",
        ViolationKind::OutsideRegion => "outside_region",
        ViolationKind::InFence => "in_fence",
        ViolationKind::OffSlot => "off_slot",
        _ => "other",
    }
}
