//! A LEF file's top level: its units, layers and sites. Lengths here are in microns.

use super::file::{File, Word};
use super::macros::Macro;
use super::words::Words;
use crate::Result;
use crate::runtime::memory;

/// The largest length in a LEF, which is within the design's limit at any DEF's units.
pub(super) const MAX_MICRONS: f64 = 1e8;

/// What placement needs of one LEF file.
#[derive(Default)]
pub(super) struct Lef<'a> {
    pub units_per_micron: Option<f64>,
    pub manufacturing_grid: Option<f64>,
    /// The routing layers, from the lowest.
    pub layers: Vec<LayerRules<'a>>,
    /// The first implant layer with a least width or spacing.
    pub implant_rule: Option<(&'a File, Word<'a>)>,
    pub sites: Vec<Site<'a>>,
    pub macros: Vec<Macro<'a>>,
}

/// A value that the file does not give is 0.
#[derive(Clone, Copy)]
pub(super) struct LayerRules<'a> {
    pub name: Word<'a>,
    /// The axis that its wires run along; `None` for a diagonal layer.
    pub axis: Option<usize>,
    /// Between vertical tracks, and between horizontal ones.
    pub pitch: [f64; 2],
    pub offset: Option<[f64; 2]>,
    pub width: f64,
    pub spacing: f64,
    pub area: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub name: Word<'a>,
    pub size: [f64; 2],
    pub is_for_pads: bool,
}

/// Blocks that end in `END` and their own keyword.
const KEYWORD_BLOCKS: [&str; 5] =
    ["PROPERTYDEFINITIONS", "SPACING", "IRDROP", "NOISETABLE", "CORRECTIONTABLE"];

impl<'a> Lef<'a> {
    pub fn parse(file: &'a File) -> Result<Self> {
        let (mut lef, mut words) = (Self::default(), file.words());
        while let Some(keyword) = words.next() {
            if keyword.is("MACRO") {
                memory::push(&mut lef.macros, Macro::parse(&mut words)?)?;
            } else if keyword.is("LAYER") {
                lef.layer(&mut words)?;
            } else if keyword.is("SITE") {
                memory::push(&mut lef.sites, site(&mut words)?)?;
            } else if keyword.is("UNITS") {
                lef.units(&mut words, keyword)?;
            } else if keyword.is("MANUFACTURINGGRID") {
                lef.manufacturing_grid = Some(words.size("the grid", MAX_MICRONS)?);
                words.expect(";")?;
            } else if keyword.is("END") {
                // Libraries are often joined into one file, so more may follow.
                words.expect("LIBRARY")?;
            } else if keyword.is("DESIGN") {
                return Err(words.error("this is a DEF file, where a LEF file belongs"));
            } else {
                skip_other(&mut words, keyword)?;
            }
        }
        Ok(lef)
    }

    fn units(&mut self, words: &mut Words<'a>, name: Word<'a>) -> Result<()> {
        while let Some(keyword) = words.statement_of(name)? {
            if keyword.is("DATABASE") {
                words.expect("MICRONS")?;
                self.units_per_micron = Some(words.units_per_micron()?);
            }
            words.skip_statement()?;
        }
        Ok(())
    }

    fn layer(&mut self, words: &mut Words<'a>) -> Result<()> {
        let name = words.name("the layer's name")?;
        let (pitch, width, spacing, area) = Default::default();
        let mut rules = LayerRules { name, axis: None, pitch, offset: None, width, spacing, area };
        let (mut kind, mut previous) = (name, name);
        while let Some(keyword) = words.statement_of(name)? {
            // A table of currents has a WIDTH statement of its own.
            let in_table = previous.is_any(&["ACCURRENTDENSITY", "DCCURRENTDENSITY"]);
            if keyword.is("TYPE") {
                kind = words.name("the layer's type")?;
            } else if keyword.is("DIRECTION") {
                let direction = words.name("a direction")?;
                rules.axis = ["HORIZONTAL", "VERTICAL"].iter().position(|&each| direction.is(each));
            } else if keyword.is("PITCH") {
                rules.pitch = words.one_or_two("the pitch")?;
            } else if keyword.is("OFFSET") {
                rules.offset = Some(words.one_or_two("the offset")?);
            } else if keyword.is("WIDTH") && !in_table {
                rules.width = words.size("the width", MAX_MICRONS)?;
            } else if keyword.is("AREA") && rules.area == 0.0 {
                rules.area = words.size("the area", MAX_MICRONS)?;
            } else if keyword.is_any(&["SPACING", "SPACINGTABLE"]) && rules.spacing == 0.0 {
                rules.spacing = least_spacing(*words, keyword).unwrap_or(0.0);
            }
            words.skip_statement()?;
            previous = keyword;
        }
        if kind.is("IMPLANT") && rules.width.max(rules.spacing) > 0.0 {
            self.implant_rule.get_or_insert((words.file, name));
        }
        if kind.is("ROUTING") { memory::push(&mut self.layers, rules) } else { Ok(()) }
    }
}

/// The spacing of the narrowest wires, if this statement gives it.
fn least_spacing(mut words: Words<'_>, keyword: Word<'_>) -> Option<f64> {
    if keyword.is("SPACINGTABLE") {
        words.find(|word| word.is_any(&["WIDTH", ";"])).filter(|word| word.is("WIDTH"))?;
        words.next()?;
        if words.accept("PRL") {
            words.next()?;
        }
    }
    words.size("", MAX_MICRONS).ok()
}

fn site<'a>(words: &mut Words<'a>) -> Result<Site<'a>> {
    let name = words.name("the site's name")?;
    let mut site = Site { name, size: [0.0; 2], is_for_pads: false };
    while let Some(keyword) = words.statement_of(name)? {
        if keyword.is("SIZE") {
            site.size = words.width_by_height()?;
            continue;
        }
        site.is_for_pads |= keyword.is("CLASS") && words.accept("PAD");
        words.skip_statement()?;
    }
    Ok(site)
}

fn skip_other<'a>(words: &mut Words<'a>, keyword: Word<'a>) -> Result<()> {
    if keyword.is_any(&["VIA", "VIARULE", "ARRAY"]) {
        let name = words.name("a name")?;
        words.skip_block(name)
    } else if keyword.is_any(&KEYWORD_BLOCKS) {
        words.skip_block(keyword)
    } else if keyword.is("NONDEFAULTRULE") {
        skip_rule(words)
    } else if keyword.is("BEGINEXT") {
        words.skip_past("ENDEXT")
    } else if keyword.is("&ALIAS") {
        words.skip_past("&ENDALIAS")
    } else if keyword.is(";") {
        Ok(())
    } else {
        words.skip_statement()
    }
}

/// A non-default rule holds blocks of its own, and its `END` may lack the name.
fn skip_rule(words: &mut Words<'_>) -> Result<()> {
    let name = words.name("the rule's name")?;
    loop {
        let keyword = words.word(format_args!("END {name}"))?;
        if keyword.is("END") {
            words.accept(&name.text());
            return Ok(());
        } else if keyword.is_any(&["LAYER", "VIA"]) {
            let inner = words.name("a name")?;
            words.skip_block(inner)?;
        } else if keyword.is("SPACING") {
            words.skip_block(keyword)?;
        } else if !keyword.is(";") {
            words.skip_statement()?;
        }
    }
}

impl<'a> Words<'a> {
    /// The keyword of the next statement in the block `name`, or `None` after its `END name`.
    pub fn statement_of(&mut self, name: Word<'_>) -> Result<Option<Word<'a>>> {
        while self.accept(";") {}
        let keyword = self.word(format_args!("END {name}"))?;
        if keyword.is("MACRO") {
            return Err(self.unexpected(format_args!("END {name}")));
        }
        if !keyword.is("END") {
            return Ok(Some(keyword));
        }
        let closed = self.word(format_args!("END {name}"))?;
        if closed.0.eq_ignore_ascii_case(name.0) {
            Ok(None)
        } else {
            Err(self.error(format!("expected END {name}, but found END {closed}")))
        }
    }

    /// The rest of a `SIZE` statement.
    pub fn width_by_height(&mut self) -> Result<[f64; 2]> {
        let width = self.size("the width", MAX_MICRONS)?;
        self.expect("BY")?;
        let height = self.size("the height", MAX_MICRONS)?;
        self.expect(";").map(|()| [width, height])
    }

    pub fn units_per_micron(&mut self) -> Result<f64> {
        let units = self.size("the number of units in a micron", 1e6)?;
        if units < 1.0 { Err(self.error("a micron must have 1 unit or more")) } else { Ok(units) }
    }

    /// A length for x and y alike, or one for each.
    fn one_or_two(&mut self, what: &str) -> Result<[f64; 2]> {
        let x = self.number(what, MAX_MICRONS)?;
        Ok([x, if { *self }.accept(";") { x } else { self.number(what, MAX_MICRONS)? }])
    }
}
