//! Rows of numbers, as people type them and spreadsheets save them.
//!
//! Cells stand between spaces, tabs, commas or semicolons, perhaps in quotes. A `sep=` line, titles
//! and a header may come first. Empty rows and the empty columns around the table are skipped.

use std::cell::OnceCell;

use super::{Lines, Syntax, Text, parse_real, quoted};
use crate::Result;
use crate::runtime::memory;

/// What spreadsheets write for a failed formula. These must not pass for comments.
const FAILED_FORMULAS: [&str; 6] = ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!"];

/// A cursor over the data rows of a [`Text`].
pub(crate) struct Table<'a> {
    rows: Rows<'a>,
    header: Vec<&'a str>,
    /// The cursor on the first data row, if there is one.
    first: Option<Rows<'a>>,
    started: bool,
    /// How many empty columns stand left of the table.
    margin: usize,
    commas: OnceCell<Commas>,
}

/// What the whole file says about commas inside numbers.
#[derive(Clone, Copy)]
enum Commas {
    Decimal,
    /// Each could as well separate thousands.
    Ambiguous,
    /// This line has a decimal point.
    BesidePoint(usize),
}

impl<'a> Table<'a> {
    /// A cursor before the first data row.
    pub fn new(text: &'a Text) -> Result<Self> {
        let lines = text.lines(Syntax { comments: b"", separators: b"" });
        let mut rows =
            Rows { lines, declared: None, of_header: None, separator: None, cells: Vec::new() };
        let (mut header, mut first) = (Vec::new(), None);
        while first.is_none() && rows.advance()? {
            if let Some(separator) = declared_separator(rows.lines.raw()) {
                rows.declared = Some(separator).filter(|byte| !byte.is_ascii_whitespace());
            } else if !header.is_empty() && rows.cells.iter().all(|cell| is_unit(cell)) {
                continue;
            } else if is_heading(&rows.cells, &header) {
                header = memory::copied(&rows.cells)?;
                rows.of_header =
                    rows.separator.map(|mark| (mark, count_of(mark, rows.lines.raw())));
            } else {
                first = Some(rows.try_clone()?);
            }
        }
        let empty = |cells: &[&str]| cells.iter().take_while(|cell| cell.is_empty()).count();
        let mut margin = empty(&rows.cells);
        // An empty cell below a title is one of the table's.
        if rows.of_header.map(|(mark, _)| mark) == rows.separator
            && header.len() >= rows.cells.len()
        {
            margin = margin.min(empty(&header));
        }
        header.drain(..empty(&header).min(margin));
        Ok(Self { rows, header, first, started: false, margin, commas: OnceCell::new() })
    }

    /// The last line of words above the data, which may name the columns or be a title.
    pub fn header(&self) -> &[&'a str] {
        &self.header
    }

    /// Moves to the next row that is not empty; false at the end of the file.
    pub fn advance(&mut self) -> Result<bool> {
        if std::mem::replace(&mut self.started, true) {
            self.rows.advance()
        } else {
            Ok(self.first.is_some())
        }
    }

    /// This row's cells, without their quotes.
    #[inline]
    pub fn cells(&self) -> &[&'a str] {
        let cells = &self.rows.cells;
        &cells[cells.iter().take(self.margin).take_while(|cell| cell.is_empty()).count()..]
    }

    /// The line under the cursor, for its number and for errors.
    pub fn line(&self) -> &Lines<'a> {
        &self.rows.lines
    }

    /// Fails unless this row has `count` cells; `why` completes "it must have 3 ...".
    pub fn expect_width(&self, count: usize, why: &str) -> Result<()> {
        let found = self.cells().len();
        if found == count {
            return Ok(());
        }
        let hint = if found > count && self.rows.separator == Some(b',') {
            " (commas separate its values, so write decimals with a point)"
        } else {
            ""
        };
        let values = if found == 1 { "value" } else { "values" };
        let message = format!("the row has {found} {values}; it must have {count} {why}{hint}");
        Err(self.line().error(message))
    }

    /// The finite number in a column of this row, which `what` names in errors.
    #[inline]
    pub fn number(&self, column: usize, what: &str) -> Result<f64> {
        let cell = self.cells().get(column).copied().unwrap_or("");
        match cell.as_bytes() {
            [digit @ b'0'..=b'9'] => Ok(f64::from(digit - b'0')),
            _ => parse_real(cell).map_or_else(|| self.unusual_number(cell, column, what), Ok),
        }
    }

    #[cold]
    fn unusual_number(&self, cell: &str, column: usize, what: &str) -> Result<f64> {
        let fault = match with_decimal_comma(cell) {
            None if cell.is_empty() => "it must not be empty".to_owned(),
            None => "it must be a number".to_owned(),
            Some(value) => match self.commas()? {
                Commas::Decimal => return Ok(value),
                Commas::Ambiguous => {
                    "its comma may mark decimals or thousands, so write a point or nothing".into()
                }
                Commas::BesidePoint(line) => {
                    format!("line {line} has a decimal point, so write every number that way")
                }
            },
        };
        Err(self.line().error(format!(
            "{what} (column {}) is {}; {fault}",
            column + 1,
            quoted(cell)
        )))
    }

    fn commas(&self) -> Result<Commas> {
        if let Some(&known) = self.commas.get() {
            return Ok(known);
        }
        let (mut rows, mut found) =
            (self.first.as_ref().map(Rows::try_clone).transpose()?, Commas::Ambiguous);
        while let Some(row) = &mut rows {
            if row.cells.iter().any(|cell| cell.contains('.') && parse_real(cell).is_some()) {
                found = Commas::BesidePoint(row.lines.number());
                break;
            }
            let proves =
                |cell: &&str| with_decimal_comma(cell).is_some() && !may_be_thousands(cell);
            if row.cells.iter().any(proves) {
                found = Commas::Decimal;
            }
            if !row.advance()? {
                break;
            }
        }
        Ok(*self.commas.get_or_init(|| found))
    }
}

/// Lines cut into cells.
struct Rows<'a> {
    lines: Lines<'a>,
    /// The separator that a `sep=` line named.
    declared: Option<u8>,
    /// The header's separator, and how often its line has it.
    of_header: Option<(u8, usize)>,
    /// This row's separator; `None` for white space.
    separator: Option<u8>,
    cells: Vec<&'a str>,
}

impl Rows<'_> {
    fn try_clone(&self) -> Result<Self> {
        Ok(Self { lines: self.lines.try_clone()?, cells: memory::copied(&self.cells)?, ..*self })
    }

    fn advance(&mut self) -> Result<bool> {
        while self.lines.advance_any()? {
            self.split()?;
            while self.cells.last().is_some_and(|cell| cell.is_empty()) {
                self.cells.pop();
            }
            if !self.cells.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn split(&mut self) -> Result<()> {
        self.cells.clear();
        let (raw, words) = (self.lines.raw(), self.lines.words());
        let start = raw.trim_start_matches([' ', '\t', ',', ';', '"']);
        if let Some(failure) = FAILED_FORMULAS.iter().find(|&name| start.starts_with(name)) {
            return Err(self.lines.error(format!("a cell holds {failure}, not a number")));
        }
        let data = without_comment(raw);
        let words =
            &words[..words.partition_point(|word| self.lines.span(word).start < data.len())];
        if words.is_empty() || start.starts_with('#') {
            return Ok(());
        }
        // The comment may touch the last word.
        let words = words.iter().map(|&word| {
            let span = self.lines.span(word);
            if span.end > data.len() { &data[span.start..] } else { word }
        });
        // Below a header with remarks or names, their text may hold the other separators.
        let as_header =
            self.of_header.filter(|&(mark, count)| count > 2 && count_of(mark, data) == count);
        let known = self.declared.or(as_header.map(|(mark, _)| mark));
        self.separator = known.or_else(|| separator_of(data, words.clone()));
        let Some(separator) = self.separator else {
            return words.map(bare).try_for_each(|cell| memory::push(&mut self.cells, cell));
        };
        let (mut start, mut in_quotes) = (0, false);
        for (at, byte) in data.bytes().enumerate() {
            if byte == b'"' {
                in_quotes = !in_quotes;
            } else if byte == separator && !in_quotes {
                memory::push(&mut self.cells, bare(&data[start..at]))?;
                start = at + 1;
            }
        }
        memory::push(&mut self.cells, bare(&data[start..]))
    }
}

fn count_of(mark: u8, line: &str) -> usize {
    line.bytes().filter(|&byte| byte == mark).count()
}

/// True for what a row of units below the header may hold.
fn is_unit(cell: &str) -> bool {
    const UNITS: [&str; 13] =
        ["", "-", "m", "cm", "mm", "um", "µm", "nm", "s", "ms", "us", "µs", "ns"];
    UNITS.contains(&cell.trim_matches(['(', ')', '[', ']']))
}

/// A `#` starts a comment unless it is quoted, begins a failed formula, or touches a name (`u#1`).
fn without_comment(line: &str) -> &str {
    let (mut start, mut in_quotes) = (0, false);
    for (at, _) in line.match_indices('#') {
        let before = &line[start..at];
        in_quotes ^= before.matches('"').count() % 2 == 1;
        let touched = before.rsplit(|c: char| c.is_whitespace() || ",;|".contains(c)).next();
        let touched = touched.map_or("", bare);
        let is_failure = FAILED_FORMULAS.iter().any(|name| line[at..].starts_with(name));
        if !in_quotes && !is_failure && (touched.is_empty() || parse_real(touched).is_some()) {
            return &line[..at];
        }
        start = at;
    }
    line
}

/// What separates the cells of a line, if white space does not.
fn separator_of<'a>(
    data: &str,
    words: impl ExactSizeIterator<Item = &'a str> + Clone,
) -> Option<u8> {
    let outside_quotes = |mark: char| data.split('"').step_by(2).any(|part| part.contains(mark));
    let all_numeric = || words.clone().all(|word| looks_numeric(bare(word)));
    // In `1,5 2,5` spaces separate; in `1, 5` and `big box,1,5` commas do.
    let spaced = || {
        let joined = |word: &str| word.starts_with(',') || word.ends_with(',');
        words.len() > 1 && !words.clone().any(joined) && all_numeric()
    };
    if outside_quotes(';') {
        Some(b';')
    } else if data.trim().contains('\t') && !data.contains(",\t") && !all_numeric() {
        Some(b'\t')
    } else if outside_quotes(',') && !spaced() {
        Some(b',')
    } else {
        None
    }
}

/// A cell without the space and quotes around it.
#[inline]
fn bare(cell: &str) -> &str {
    if let [b'0'..=b'9'] | [b'0'..=b'9', .., b'0'..=b'9'] = cell.as_bytes() {
        return cell;
    }
    let cell =
        cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
    let inside = |quote: char| cell.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or_else(|| inside('\'')).map_or(cell, str::trim)
}

fn declared_separator(line: &str) -> Option<u8> {
    match line.trim_matches([' ', '"']).as_bytes().split_at_checked(4)? {
        (key, [mark, ..]) if key.eq_ignore_ascii_case(b"sep=") && mark.is_ascii() => Some(*mark),
        _ => None,
    }
}

/// True for a number, and for what was probably meant as one.
fn looks_numeric(cell: &str) -> bool {
    let digits = cell.trim_start_matches(['+', '-', '\u{2212}', '.', ',', '(', '[']);
    digits.starts_with(|c: char| c.is_ascii_digit()) || cell.parse::<f64>().is_ok()
}

/// True for a title or a header. A row of data with a slip in it is neither, and nor is one that
/// has remarks beside its numbers, in the columns of the heading `above`.
fn is_heading(cells: &[&str], above: &[&str]) -> bool {
    let values = cells.iter().filter(|cell| parse_real(cell).is_some()).count();
    if values >= 2 && above.len() >= cells.len() && above.iter().all(|cell| !looks_numeric(cell)) {
        return false;
    }
    let filled: Vec<&str> =
        cells.iter().copied().filter(|cell| !cell.is_empty()).take(64).collect();
    let is_word =
        |word: &str| !looks_numeric(word) && word.matches(char::is_alphabetic).count() > 2;
    let has_word = |cell: &str| cell.split_whitespace().any(is_word);
    let numbers = filled.iter().filter(|cell| looks_numeric(cell) && !has_word(cell)).count();
    let opens_with_number = filled.len() > 2 && parse_real(filled[0]).is_some();
    numbers == 0
        || 2 * numbers <= filled.len() && !opens_with_number && filled.iter().any(|c| has_word(c))
}

fn with_decimal_comma(cell: &str) -> Option<f64> {
    cell.contains(',').then(|| parse_real(&cell.replacen(',', ".", 1)))?
}

fn may_be_thousands(cell: &str) -> bool {
    cell.trim_start_matches(['+', '-']).split_once(',').is_some_and(|(high, low)| {
        (1..=3).contains(&high.len()) && !high.starts_with('0') && low.len() == 3
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(content: &str) -> Result<Vec<f64>> {
        let text = Text::decode("f".into(), content.into())?;
        let (mut table, mut values) = (Table::new(&text)?, Vec::new());
        while table.advance()? {
            table.expect_width(3, "like the others")?;
            for column in 0..3 {
                values.push(table.number(column, "the value")?);
            }
        }
        Ok(values)
    }

    #[test]
    fn every_way_to_save_a_table_gives_the_same_numbers() {
        for content in [
            "1.5 2 3\n4 5 6.125",
            "# sizes\n1.5\t2\t\t3\t\n\n4 5\t6.125 # last, really; yes\n",
            "X,Y,T\r\n1.5,2,3\r\n,,\r\n4, 5 ,6.125,,\r\n",
            "Boxes of run 3;;\n\nX;Y;T\n1,5;2;3\n4;5;6,125\n",
            "3D boxes, 2024\n\"X\",\"Y\",\"T\"\n\"1,5\",\"2\",\"3\"\n\"4\",\"5\",\"6,125\"\n",
            "sep=|\n1.5|2|3\n4|5|6.125\n",
            "sep=;\n;X;Y;T\n;1.5;2;3\n\"# a, b\";;\n;4;5;6.125\n",
            "Width (mm)\tDepth (mm)\tTime (s)\n1,5\t2\t3\n4 5 6,125\n",
        ] {
            assert_eq!(read(content), Ok(vec![1.5, 2.0, 3.0, 4.0, 5.0, 6.125]), "{content:?}");
        }
    }

    #[test]
    fn what_is_ambiguous_or_mistyped_is_refused_with_its_line() {
        for (content, start, cause) in [
            ("1,2,3\n1,5,2,3\n", "f:2:", "decimals with a point"),
            ("1;2;3\n1,250;2;3\n", "f:2:", "decimals or thousands"),
            ("1,5;2;3\n1.250;2;3\n", "f:1:", "line 2 has a decimal point"),
            ("5 l 8\n1 2 3\n", "f:1:", "(column 2) is \"l\""),
            ("X Y T\nS l 8\n1 2 3\n", "f:2:", "\"S\""),
            ("five 1 8\n1 2 3\n", "f:1:", "\"five\""),
            ("5x1x8\n1 2 3\n", "f:1:", "has 1 value;"),
            ("nan nan nan\n1 2 3\n", "f:1:", "\"nan\""),
            ("1,2,3\n1,,3\n", "f:2:", "must not be empty"),
            ("1,2,3\n#REF!,2,3\n", "f:2:", "#REF!"),
            ("1 2 3\nX Y T\n", "f:2:", "\"X\""),
        ] {
            let message = read(content).unwrap_err().to_string();
            assert!(message.starts_with(start) && message.contains(cause), "{message}");
        }
    }

    #[test]
    fn the_header_lines_up_with_the_cells() {
        let text = Text::decode("f".into(), b"Tasks\n,name,X\n,big one,3,4\n".to_vec()).unwrap();
        let mut table = Table::new(&text).unwrap();
        assert!(table.advance().unwrap());
        assert_eq!(
            (table.header(), table.cells()),
            (&["name", "X"][..], &["big one", "3", "4"][..])
        );
    }
}
