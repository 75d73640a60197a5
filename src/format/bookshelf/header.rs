//! What every Bookshelf file starts with: a `UCLA` line and counts, all of them optional.

use crate::Result;
use crate::format::Lines;

/// A count that a header states.
#[derive(Clone, Copy)]
pub(super) struct Stated {
    keyword: &'static str,
    count: Option<usize>,
    line: usize,
}

impl Stated {
    /// Room for what is stated, which the file's length has been checked to allow.
    pub fn capacity(&self) -> usize {
        self.count.unwrap_or(0)
    }

    pub fn is_given(&self) -> bool {
        self.count.is_some()
    }

    pub fn agrees_with(&self, found: usize) -> bool {
        self.count.is_none_or(|count| count == found)
    }

    /// An error if the file holds less than is stated, and a warning if it holds more.
    pub fn check(&self, lines: &Lines, found: usize) -> Result<Option<String>> {
        let (keyword, count) = (self.keyword, self.capacity());
        if found < count {
            let message = format!("{keyword} is {count}, but the file holds {found}");
            return Err(lines.error_at(self.line, message));
        }
        Ok((!self.agrees_with(found)).then(|| lines.undercount(self.line, keyword, count, found)))
    }
}

/// Reads the header of a `kind` of file, with each of `counts` as a keyword and its limit.
/// Stops on the first record; at the end of the file, the line has no words.
pub(super) fn read<const N: usize>(
    lines: &mut Lines,
    kind: &str,
    counts: [(&'static str, usize); N],
) -> Result<[Stated; N]> {
    let mut stated = counts.map(|(keyword, _)| Stated { keyword, count: None, line: 0 });
    while lines.advance()? {
        if let Some(i) = counts.iter().position(|(keyword, _)| lines.is(0, keyword)) {
            stated[i].count = Some(lines.count_ahead(1, counts[i].0, counts[i].1)?);
            stated[i].line = lines.number();
        } else if lines.is(0, "UCLA") {
            let other = ["nodes", "nets", "wts", "pl", "scl"].into_iter().find(|k| lines.is(1, k));
            if let Some(other) = other.filter(|&other| other != kind) {
                return Err(lines.error(format!("this is a .{other} file, not a .{kind} file")));
            }
        } else {
            break;
        }
    }
    Ok(stated)
}
