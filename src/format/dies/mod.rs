//! Two stacked dies, in the format of the ICCAD 2022 contest's problem B.

mod library;
mod netlist;

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use self::library::Library;
use self::netlist::Netlist;
use super::{Lines, Syntax, Text, quoted, replace_file};
use crate::place::{CellKind, Cells, Design, DieRules, MAX_ROWS, MAX_SITES, Nets, Row, Stacked};
use crate::runtime::check::MAX_ITEMS;
use crate::runtime::memory;
use crate::{Context, Result};

/// The lines that stand alone, and how many values each takes. Bottom comes before top.
const SETTINGS: [(&str, usize); 9] = [
    ("DieSize", 4),
    ("TerminalSize", 2),
    ("TerminalSpacing", 1),
    ("BottomDieMaxUtil", 1),
    ("TopDieMaxUtil", 1),
    ("BottomDieRows", 5),
    ("TopDieRows", 5),
    ("BottomDieTech", 1),
    ("TopDieTech", 1),
];
const SECTIONS: [&str; 3] = ["NumTechnologies", "NumInstances", "NumNets"];
/// What each section's count counts.
const ITEMS: [&str; 3] = ["Tech", "Inst", "Net"];

/// A cursor on the first line of a section, and how many items to read after it.
struct Section<'a> {
    lines: Lines<'a>,
    count: usize,
}

/// True if the text begins as this format does.
pub(super) fn is_of_dies(text: &Text) -> Result<bool> {
    let mut lines = text.lines(Syntax::PLAIN);
    lines.advance()?;
    Ok(SECTIONS
        .into_iter()
        .chain(SETTINGS.map(|setting| setting.0))
        .any(|keyword| lines.is(0, keyword)))
}

pub(super) fn parse(context: &Context, text: &Text) -> Result<Design> {
    let mut lines = text.lines(Syntax::PLAIN);
    let mut settings: [Option<Box<Lines<'_>>>; SETTINGS.len()] = Default::default();
    let mut sections: [Option<Box<Lines<'_>>>; SECTIONS.len()] = Default::default();
    let (mut open_section, mut found) = (None, [0; SECTIONS.len()]);
    // Sections name each other's contents, so they are found first and then read in order.
    while lines.advance()? {
        let is_item = ["Pin", "Inst", "Net", "LibCell", "Tech"]
            .into_iter()
            .any(|keyword| lines.is(0, keyword));
        if is_item && let Some(section) = open_section {
            found[section] += usize::from(lines.is(0, ITEMS[section]));
            continue;
        }
        let slot = if let Some(index) = SETTINGS.iter().position(|setting| lines.is(0, setting.0)) {
            if SETTINGS[index].0.ends_with("Tech") && lines.words().len() > 1 {
                lines.name(1)?;
            }
            check_words(&lines, SETTINGS[index].1)?;
            open_section = None;
            &mut settings[index]
        } else if let Some(index) = SECTIONS.iter().position(|section| lines.is(0, section)) {
            check_words(&lines, 1)?;
            open_section = Some(index);
            &mut sections[index]
        } else {
            let why = if is_item {
                "is outside any section"
            } else {
                "is not a keyword of the two-die format"
            };
            return Err(lines.error(format!("{} {why}", quoted(lines.words()[0]))));
        };
        if slot.replace(Box::new(lines.clone())).is_some() {
            return Err(lines.error(format!("{} comes a second time", lines.words()[0])));
        }
    }
    let missing = |name: &str| lines.error(format!("the file ends without {name}"));
    let setting =
        |index: usize| settings[index].as_deref().ok_or_else(|| missing(SETTINGS[index].0));
    let section = |index: usize| -> Result<Section<'_>> {
        let lines = sections[index].as_deref().cloned().ok_or_else(|| missing(SECTIONS[index]))?;
        let (stated, found) = (lines.count_ahead(1, SECTIONS[index], MAX_ITEMS)?, found[index]);
        if found > stated {
            lines.check_room("items in a section", found - 1, MAX_ITEMS)?;
            context.warn(&lines.undercount(lines.number(), SECTIONS[index], stated, found));
        }
        Ok(Section { lines, count: found.max(stated) })
    };

    let library = Library::parse(section(0)?)?;
    let technologies = [library.technology(setting(7)?)?, library.technology(setting(8)?)?];
    let mut netlist = Netlist::parse(section(1)?, section(2)?, technologies)?;
    netlist.cell_names.legacy = text.is_legacy();
    netlist.net_names.legacy = text.is_legacy();
    let rules = parse_rules([setting(0)?, setting(1)?, setting(2)?], [setting(3)?, setting(4)?])?;
    let mut die = |index: usize| -> Result<Design> {
        let count = netlist.size[index][0].len();
        let mut design = Design::new(context);
        design.cells = Arc::new(Cells {
            size: std::mem::take(&mut netlist.size[index]),
            position: [memory::filled(count, 0.0)?, memory::filled(count, 0.0)?],
            kind: memory::filled(count, CellKind::Movable)?,
        });
        design.nets = Arc::new(Nets {
            offsets: memory::copied(&netlist.offsets)?,
            pin_cell: memory::copied(&netlist.pin_cell)?,
            pin_offset: std::mem::take(&mut netlist.pin_offset[index]),
            weight: memory::filled(netlist.offsets.len() - 1, 1.0)?,
        });
        let rows = setting(5 + index)?;
        design.set_rows(&parse_rows(rows, &rules)?).map_err(|error| rows.error(error))?;
        Ok(design)
    };
    let (mut bottom, top) = (die(0)?, die(1)?);
    (bottom.cell_names, bottom.net_names) =
        (Arc::new(netlist.cell_names), Arc::new(netlist.net_names));
    let size_line = setting(0)?;
    bottom.set_dies(&top, &rules).map_err(|error| size_line.error(error))?;
    Ok(bottom)
}

/// The line has its keyword and exactly `values` more words.
fn check_words(lines: &Lines<'_>, values: usize) -> Result<()> {
    match lines.words().len() - 1 {
        found if found == values => Ok(()),
        found => {
            Err(lines.error(format!("{} takes {values} values, not {found}", lines.words()[0])))
        }
    }
}

/// Moves to the next line, which must be a `keyword` line with `values` more words.
fn expect_item(lines: &mut Lines<'_>, keyword: &str, values: usize) -> Result<()> {
    lines.expect(format_args!("all the {keyword} lines that its counts promise"))?;
    if !lines.is(0, keyword) {
        let found = quoted(lines.words()[0]);
        return Err(
            lines.error(format!("the counts above call for a {keyword} line here, not {found}"))
        );
    }
    // Every item starts with a name, and an instance has its library cell's as well.
    for index in 1..=1 + usize::from(keyword == "Inst") {
        if index < lines.words().len() {
            lines.name(index)?;
        }
    }
    check_words(lines, values)
}

/// The section is over: what follows is not one more of its items.
fn expect_end(lines: &mut Lines<'_>) -> Result<()> {
    let starts_anew = |lines: &Lines<'_>| {
        SECTIONS.into_iter().chain(SETTINGS.map(|s| s.0)).any(|keyword| lines.is(0, keyword))
    };
    if lines.advance()? && !starts_anew(lines) {
        return Err(lines.error(format!(
            "this {} line is one more than the counts above allow",
            lines.words()[0]
        )));
    }
    Ok(())
}

/// Word `index` as a whole number of at least `least`.
fn whole(lines: &Lines<'_>, index: usize, what: &str, least: f64) -> Result<f64> {
    lines.integer(index, what)?;
    let value = lines.real(index, what)?;
    if value < least {
        Err(lines.error(format!("{what} is {value}; it must be {least} or more")))
    } else {
        Ok(value)
    }
}

fn parse_rules(
    [size, terminal, spacing]: [&Lines<'_>; 3],
    utilization: [&Lines<'_>; 2],
) -> Result<DieRules> {
    let lo = [
        whole(size, 1, "the die's left edge", f64::MIN)?,
        whole(size, 2, "the die's bottom edge", f64::MIN)?,
    ];
    let share = |lines: &Lines<'_>| match lines.real(1, "the utilisation")? {
        percent if (0.0..=100.0).contains(&percent) => Ok(percent / 100.0),
        percent => {
            Err(lines.error(format!("the utilisation is {percent}; it must be 0 to 100 percent")))
        }
    };
    Ok(DieRules {
        lo,
        hi: [
            whole(size, 3, "the die's right edge", lo[0] + 1.0)?,
            whole(size, 4, "the die's top edge", lo[1] + 1.0)?,
        ],
        max_utilization: [share(utilization[0])?, share(utilization[1])?],
        terminal_size: [
            whole(terminal, 1, "the terminal's width", 0.0)?,
            whole(terminal, 2, "the terminal's height", 0.0)?,
        ],
        terminal_spacing: whole(spacing, 1, "the terminal spacing", 0.0)?,
        terminal_grid: 1.0,
    })
}

fn parse_rows(lines: &Lines<'_>, rules: &DieRules) -> Result<Vec<Row>> {
    let (x, y) = (
        whole(lines, 1, "the rows' left edge", rules.lo[0])?,
        whole(lines, 2, "the rows' bottom edge", rules.lo[1])?,
    );
    let (length, height) = (
        lines.count(3, "the rows' length", MAX_SITES as usize)?,
        whole(lines, 4, "the rows' height", 1.0)?,
    );
    let count = lines.count(5, "the number of rows", MAX_ROWS)?;
    if length == 0
        || count == 0
        || x + length as f64 > rules.hi[0]
        || y + count as f64 * height > rules.hi[1]
    {
        return Err(lines.error("the rows must have some area, and lie within the die"));
    }
    memory::collected(
        (0..count).map(|index| Row::new(x, y + index as f64 * height, height, 1.0, length as u32)),
    )
}

pub(super) fn write(stacked: &Stacked, path: &Path) -> Result<()> {
    let (design, [x, y]) = (&stacked.stack.designs[0], stacked.positions());
    replace_file(path, |out| {
        let mut item = |head: &str, name: &str, at: Option<[f64; 2]>| {
            write!(out, "{head} ")?;
            out.write_all(&Text::encode(name, design.cell_names.legacy))?;
            // Adding 0 turns a negative zero into a plain one.
            at.map_or(Ok(()), |[x, y]| write!(out, " {} {}", x + 0.0, y + 0.0))?;
            writeln!(out)
        };
        for (head, die) in [("TopDiePlacement", 1), ("BottomDiePlacement", 0)] {
            let cells = (0..design.cell_count()).filter(|&cell| stacked.tiers()[cell] == die);
            item(head, &cells.clone().count().to_string(), None)?;
            for cell in cells {
                item("Inst", &design.cell_name(cell), Some([x[cell], y[cell]]))?;
            }
        }
        item("NumTerminals", &stacked.terminals().len().to_string(), None)?;
        let mut terminals = stacked.terminals().iter();
        terminals.try_for_each(|terminal| {
            item("Terminal", &design.net_name(terminal.net as usize), Some(terminal.center))
        })
    })
}
