//! Rows: those that the DEF lists, or else those that its placed cells stand in.

use rustc_hash::FxHashMap;

use super::Parsed;
use super::clauses::MAX_UNITS;
use super::components::Component;
use super::library::Library;
use super::warnings::{Warning, Warnings};
use super::words::Words;
use crate::error::{ensure, fail};
use crate::place::{MAX_ROWS, MAX_SITES, Master, MasterKind, Orientation, Rail, Rect, Row};
use crate::runtime::memory;
use crate::{Error, ErrorKind, Result};

pub(super) fn read(parsed: &Parsed<'_>, warnings: &mut Warnings) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for &words in &parsed.outline.rows {
        statement(words, &parsed.library, &mut rows, warnings)?;
    }
    let masters = by_use(parsed)?;
    if rows.is_empty() {
        rows = under_cells(parsed, &masters)?;
        let (file, count) = (&parsed.def.name, rows.len());
        warnings.messages.push(format!("{file}: it has no rows, so {count} follow from its cells"));
    }
    set_rails(&mut rows, &masters)?;
    Ok(rows)
}

fn statement(
    mut words: Words<'_>,
    library: &Library<'_>,
    rows: &mut Vec<Row>,
    warnings: &mut Warnings,
) -> Result<()> {
    let (name, site_name) = (words.name("the row's name")?, words.name("the row's site")?);
    let Some(site) = library.site(site_name) else {
        return Err(words.error(format!("the site {site_name} is in none of the LEF files")));
    };
    let size = library.sites[site as usize].size;
    let origin = [words.coordinate("x")?, words.coordinate("y")?];
    let (orientation, mut count, mut step) = (words.orientation()?, [1, 1], [0.0; 2]);
    if words.accept("DO") {
        count[0] = words.whole("the number of sites")?;
        words.expect("BY")?;
        count[1] = words.whole("the number of sites")?;
        if words.accept("STEP") {
            step = [words.size("the step", MAX_UNITS)?, words.size("the step", MAX_UNITS)?];
        }
    }
    words.clause()?;
    if library.sites[site as usize].is_for_pads || count.contains(&0) {
        return Ok(());
    } else if orientation.is_turned() {
        warnings.add(Warning::TurnedRow, words.file, name);
        return Ok(());
    } else if size.contains(&0.0) {
        return Err(words.file.error(site_name, format!("the site {site_name} has no SIZE")));
    }
    let step = [0, 1].map(|i| if step[i] > 0.0 && count[i] > 1 { step[i] } else { size[i] });
    let extent = [0, 1].map(|axis| f64::from(count[axis] - 1) * step[axis] + size[axis]);
    // A row ends with its last site, which is less than a step if the sites lie apart.
    let sites = (extent[0] / step[0] + 1e-9).floor();
    let is_too_long = sites > f64::from(MAX_SITES) || extent.iter().any(|&side| side > MAX_UNITS);
    if is_too_long || rows.len() + count[1] as usize > MAX_ROWS {
        let message = format!("the row {name} is past the limits of 2^30 sites and 2^24 rows");
        return Err(Error::new(ErrorKind::Limit, words.file.message(name, message)));
    }
    (0..count[1]).try_for_each(|level| {
        let y = origin[1] + f64::from(level) * step[1];
        let row = Row::new(origin[0], y, size[1], step[0], sites as u32);
        memory::push(rows, Row { orientation: Some(orientation), site: Some(site), ..row })
    })
}

/// The masters of standard cells, the most used first.
fn by_use<'a>(parsed: &'a Parsed<'_>) -> Result<Vec<&'a Master>> {
    let masters = &parsed.library.masters;
    let mut uses = memory::collected((0..masters.len()).map(|master| (0usize, master)))?;
    parsed.components.list.iter().for_each(|component| uses[component.master as usize].0 += 1);
    uses.sort_unstable_by_key(|&(count, master)| (std::cmp::Reverse(count), master));
    let mut ranked = memory::collected(uses.iter().map(|&(_, master)| &masters[master]))?;
    ranked.retain(|master| master.kind == MasterKind::Core && !master.size.contains(&0.0));
    Ok(ranked)
}

/// A row's rail is the supply pin that the usual cell of its height has along the row's bottom.
fn set_rails(rows: &mut [Row], masters: &[&Master]) -> Result<()> {
    let mut usual = FxHashMap::default();
    memory::reserve_entries(&mut usual, masters.len())?;
    for master in masters.iter().filter(|master| master.rails != [Rail::Any; 2]) {
        usual.entry(master.size[1].to_bits()).or_insert(master.rails);
    }
    for row in rows {
        let is_upside_down = row.orientation.is_some_and(|way| way.mirrors()[1]);
        let rails = usual.get(&row.height.to_bits());
        row.rail = rails.map_or(Rail::Any, |rails| rails[usize::from(is_upside_down)]);
    }
    Ok(())
}

/// Rows that fill the box around the placed standard cells, each the way up that its cells are.
fn under_cells(parsed: &Parsed<'_>, masters: &[&Master]) -> Result<Vec<Row>> {
    let (library, file) = (&parsed.library, &parsed.def.name);
    let master = |component: &Component<'_>| &library.masters[component.master as usize];
    let cells = parsed.components.list.iter().filter(|&component| {
        let (place, master) = (component.place, master(component));
        place.is_placed() && master.kind == MasterKind::Core && !master.size.contains(&0.0)
    });
    let boxes = cells.clone().map(|cell| Rect::at(cell.place.at, master(cell).size));
    let Some(core) = boxes.reduce(|a, b| a.joined(&b)) else {
        fail!(Format, "{file}: it has no ROW statements, and no placed cells to tell rows from")
    };
    let height = cells.clone().map(|cell| master(cell).size[1]).fold(f64::MAX, f64::min);
    let site = masters.iter().find(|master| master.size[1] == height).and_then(|usual| usual.site);
    let of_site =
        site.map(|site| library.sites[site as usize].size[0]).filter(|&width| width >= 1.0);
    let width = of_site.unwrap_or_else(|| {
        let lengths =
            cells.clone().flat_map(|cell| [master(cell).size[0], cell.place.at[0] - core.lo[0]]);
        lengths.map(f64::round).fold(0.0, common_divisor).max(1.0)
    });
    let [sites, levels] = [core.extent()[0] / width, core.extent()[1] / height].map(f64::round);
    ensure!(
        sites <= f64::from(MAX_SITES) && levels <= MAX_ROWS as f64 && core.extent()[0] <= MAX_UNITS,
        Limit,
        "{file}: it has no ROW statements, and its cells lie too far apart to tell rows from"
    );
    let mut upside_down = memory::filled(levels as usize, None)?;
    for cell in cells.filter(|&cell| master(cell).size[1] == height) {
        let level = ((cell.place.at[1] - core.lo[1]) / height).round() as usize;
        if let Some(way) = upside_down.get_mut(level) {
            way.get_or_insert(cell.place.orientation.mirrors()[1]);
        }
    }
    // A level with no cell shares a rail with the one below it.
    let first =
        upside_down.iter().enumerate().find_map(|(level, way)| Some((*way)? == (level % 2 == 1)));
    let mut below = first.unwrap_or(true);
    memory::collected(upside_down.iter().enumerate().map(|(level, way)| {
        below = way.unwrap_or(!below);
        let orientation = Some(if below { Orientation::FS } else { Orientation::N });
        let y = core.lo[1] + level as f64 * height;
        Row { orientation, ..Row::new(core.lo[0], y, height, width, sites as u32) }
    }))
}

fn common_divisor(a: f64, b: f64) -> f64 {
    if b == 0.0 { a } else { common_divisor(b, a % b) }
}
