//! The line reader under every format: words, numbers, and errors that give file and line.

use std::fmt::Display;
use std::ops::Range;

use crate::runtime::check::MAX_COORDINATE;
use crate::runtime::memory;
use crate::{Error, ErrorKind, Result};

/// What divides a format's lines into words, beside white space.
#[derive(Clone, Copy)]
pub(crate) struct Syntax {
    /// Each of these starts a comment that runs to the end of the line.
    pub comments: &'static [u8],
    /// Each of these counts as white space.
    pub separators: &'static [u8],
}

impl Syntax {
    /// Words between white space, and `#` comments.
    pub const PLAIN: Self = Self { comments: b"#", separators: b"" };
}

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Word,
    Space,
    Comment,
    LineEnd,
    /// The first byte of a character that may be a no-break or other wide space.
    MaybeSpace,
}

/// A cursor over the lines of a [`Text`](super::Text).
#[derive(Clone)]
pub(crate) struct Lines<'a> {
    name: &'a str,
    rest: &'a str,
    classes: [Class; 256],
    number: usize,
    raw: &'a str,
    words: Vec<&'a str>,
}

impl<'a> Lines<'a> {
    pub(super) fn new(name: &'a str, rest: &'a str, syntax: Syntax) -> Self {
        let mut classes = [Class::Word; 256];
        let groups: [(&[u8], Class); 5] = [
            (b" \t\x0b\x0c", Class::Space),
            (syntax.separators, Class::Space),
            (syntax.comments, Class::Comment),
            (b"\r\n", Class::LineEnd),
            (b"\xc2\xe2\xe3\xef", Class::MaybeSpace),
        ];
        for (bytes, class) in groups {
            bytes.iter().for_each(|&byte| classes[byte as usize] = class);
        }
        Self { name, rest, classes, number: 0, raw: "", words: Vec::new() }
    }

    /// As `clone`, for a line that may have any number of words.
    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self { words: memory::copied(&self.words)?, ..*self })
    }

    /// Moves to the next line that has a word; false at the end of the file.
    pub fn advance(&mut self) -> Result<bool> {
        while self.advance_any()? {
            if !self.words.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Moves to the next line that has a word, which must exist; `what` names it in the error.
    pub fn expect(&mut self, what: impl Display) -> Result<()> {
        if self.advance()? {
            Ok(())
        } else {
            Err(self.error(format!("the file ends before {what}")))
        }
    }

    /// Moves to the next line even if it is blank, for formats where that has a meaning.
    pub fn advance_any(&mut self) -> Result<bool> {
        self.words.clear();
        let text = self.rest;
        if text.is_empty() {
            return Ok(false);
        }
        let mut end = self.split(text, 0, 0)?;
        while !matches!(text.as_bytes().get(end), None | Some(b'\r' | b'\n')) {
            end += 1;
        }
        self.raw = &text[..end];
        // A doubled CR before LF comes from converting a file's line ends twice.
        let ending =
            ["\n", "\r\n", "\r\r\n", "\r"].iter().find_map(|e| text[end..].strip_prefix(e));
        self.rest = ending.unwrap_or("");
        self.number += 1;
        Ok(true)
    }

    /// Appends the words of `text` up to a comment or the line's end, and returns where that is.
    /// The bytes from `start` to `at` begin the first of them.
    #[inline(always)]
    fn split(&mut self, text: &'a str, mut start: usize, mut at: usize) -> Result<usize> {
        let bytes = text.as_bytes();
        let class = |at: usize| bytes.get(at).map_or(Class::LineEnd, |&b| self.classes[b as usize]);
        loop {
            while class(at) == Class::Word {
                at += 1;
            }
            let gap = match class(at) {
                Class::MaybeSpace => match wide_space(&text[at..]) {
                    Some(width) => width,
                    None => {
                        at += 1;
                        continue;
                    }
                },
                Class::Space => 1,
                _ => 0,
            };
            if at > start {
                memory::push(&mut self.words, &text[start..at])?;
            }
            if gap == 0 {
                return Ok(at);
            }
            at += gap;
            while class(at) == Class::Space {
                at += 1;
            }
            start = at;
        }
    }

    /// The words of this line.
    pub fn words(&self) -> &[&'a str] {
        &self.words
    }

    /// Word `index`, which must exist, as a name. A comment's mark that touches a name is part of
    /// it, as in `u#1` and `reset#`, so the line may turn out to have more words.
    #[inline]
    pub fn name(&mut self, index: usize) -> Result<&'a str> {
        loop {
            let Range { start, end } = self.span(self.words[index]);
            let next = self.raw.as_bytes().get(end);
            if next.is_none_or(|&byte| self.classes[byte as usize] != Class::Comment) {
                return Ok(self.words[index]);
            }
            self.words.truncate(index);
            self.split(self.raw, start, end + 1)?;
        }
    }

    /// As [`Lines::name`], with what `separator` alone split off it, as in `bus[3:0]`. Later words
    /// move up.
    #[inline]
    pub fn name_with(&mut self, index: usize, separator: u8) -> Result<&'a str> {
        let name = self.name(index)?;
        let (raw, Range { start, mut end }) = (self.raw, self.span(name));
        if raw.as_bytes().get(end) != Some(&separator) {
            return Ok(name);
        }
        let mut next = index + 1;
        while let Some(part) = self.words.get(next)
            && raw[end..self.span(part).start].bytes().all(|byte| byte == separator)
        {
            let part = self.name(next)?;
            (end, next) = (self.span(part).end, next + 1);
        }
        self.words.drain(index + 1..next);
        self.words[index] = &raw[start..end];
        Ok(self.words[index])
    }

    /// Where a word lies in this line.
    #[inline]
    pub fn span(&self, word: &str) -> Range<usize> {
        let start = word.as_ptr().addr() - self.raw.as_ptr().addr();
        start..start + word.len()
    }

    /// This line as it is in the file, comment included.
    pub fn raw(&self) -> &'a str {
        self.raw
    }

    /// This line's number, from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// True if word `index` is `keyword`, in any case.
    pub fn is(&self, index: usize, keyword: &str) -> bool {
        self.words.get(index).is_some_and(|word| word.eq_ignore_ascii_case(keyword))
    }

    /// Word `index`, which `what` names in errors.
    #[inline]
    pub fn word(&self, index: usize, what: &str) -> Result<&'a str> {
        self.words.get(index).copied().ok_or_else(|| self.error(format!("{what} is missing")))
    }

    /// Word `index` as a real number within [`MAX_COORDINATE`] of zero.
    #[inline]
    pub fn real(&self, index: usize, what: &str) -> Result<f64> {
        self.real_of(self.word(index, what)?, what)
    }

    /// As [`Lines::real`], for part of a word.
    #[inline]
    pub fn real_of(&self, word: &str, what: &str) -> Result<f64> {
        let value = parse_real(word).filter(|value| value.abs() <= MAX_COORDINATE);
        value.ok_or_else(|| self.not_a(word, what, "a number from -1e15 to 1e15"))
    }

    /// Word `index` as a real number from 0 to [`MAX_COORDINATE`].
    #[inline]
    pub fn size(&self, index: usize, what: &str) -> Result<f64> {
        let word = self.word(index, what)?;
        let value = parse_real(word).filter(|value| (0.0..=MAX_COORDINATE).contains(value));
        value.ok_or_else(|| self.not_a(word, what, "a number from 0 to 1e15"))
    }

    /// Word `index` as a whole number, which may be written `12.0` or `1e3`.
    #[inline]
    pub fn integer(&self, index: usize, what: &str) -> Result<i64> {
        let word = self.word(index, what)?;
        parse_integer(word).ok_or_else(|| self.not_a(word, what, "a whole number"))
    }

    /// Word `index` as a count of at most `limit` things.
    pub fn count(&self, index: usize, what: &str, limit: usize) -> Result<usize> {
        match usize::try_from(self.integer(index, what)?) {
            Ok(count) if count <= limit => Ok(count),
            Ok(count) => {
                let message = format!("{what} is {count}; the limit is {limit}");
                Err(self.error_of(ErrorKind::Limit, self.number, message))
            }
            Err(_) => Err(self.not_a(self.words[index], what, "0 or more")),
        }
    }

    /// As [`Lines::count`], for things that are still to come and take a byte each at least.
    /// So a header that claims more than the file holds is refused before anything is allocated.
    pub fn count_ahead(&self, index: usize, what: &str, limit: usize) -> Result<usize> {
        let (count, bytes) = (self.count(index, what, limit)?, self.rest.len());
        if count > bytes + 1 {
            return Err(self.error(format!("{what} is {count}, but only {bytes} bytes follow")));
        }
        Ok(count)
    }

    /// Fails if this line's item would be one more than `limit`, after `held` such `things`.
    #[inline]
    pub fn check_room(&self, things: &str, held: usize, limit: usize) -> Result<()> {
        if held < limit {
            return Ok(());
        }
        Err(self.error_of(ErrorKind::Limit, self.number, format!("the limit is {limit} {things}")))
    }

    /// The warning for a count on line `number` that is lower than what the file holds. Only too
    /// few records are a sign of a file cut short, so readers go on with all of them.
    pub fn undercount(&self, number: usize, what: &str, stated: usize, found: usize) -> String {
        self.warning(
            number,
            format!("{what} is {stated}, but the file holds {found}; all are read"),
        )
    }

    /// A warning about a line, in the form that errors have.
    #[cold]
    pub fn warning(&self, number: usize, message: impl Display) -> String {
        self.error_at(number, message).to_string()
    }

    /// A format error at this line.
    #[cold]
    pub fn error(&self, message: impl Display) -> Error {
        self.error_at(self.number, message)
    }

    /// A format error at an earlier line.
    #[cold]
    pub fn error_at(&self, number: usize, message: impl Display) -> Error {
        self.error_of(ErrorKind::Format, number, message)
    }

    /// An error of any kind at a line.
    #[cold]
    pub fn error_of(&self, kind: ErrorKind, number: usize, message: impl Display) -> Error {
        Error::new(kind, format!("{}:{}: {message}", self.name, number.max(1)))
    }

    #[cold]
    fn not_a(&self, word: &str, what: &str, must_be: &str) -> Error {
        let comma = word.contains(',') && parse_real(&word.replacen(',', ".", 1)).is_some();
        let hint =
            if comma { " (write decimals with a point, and no thousands separator)" } else { "" };
        self.error(format!("{what} is {}; it must be {must_be}{hint}", quoted(word)))
    }
}

/// A word from a file, fit for a one-line message.
pub(crate) fn quoted(word: &str) -> String {
    let shown: String = word.chars().take(60).collect();
    format!("{shown:?}{}", if shown.len() < word.len() { "..." } else { "" })
}

/// The width of the space or stray byte-order mark that `text` starts with.
fn wide_space(text: &str) -> Option<usize> {
    let first = text.chars().next()?;
    (first.is_whitespace() || matches!(first, '\u{feff}' | '\u{200b}')).then(|| first.len_utf8())
}

#[inline]
pub(crate) fn parse_real(word: &str) -> Option<f64> {
    if let Some(value) = short_decimal(word) {
        return Some(value);
    }
    let typeset = || word.strip_prefix('\u{2212}')?.parse().ok().map(|value: f64| -value);
    word.parse().ok().or_else(typeset).filter(|value: &f64| value.is_finite())
}

#[inline]
pub(crate) fn parse_integer(word: &str) -> Option<i64> {
    short_digits(word).or_else(|| word.parse().ok()).or_else(|| {
        let value = parse_real(word)?;
        (value.fract() == 0.0 && value.abs() <= (1u64 << 53) as f64).then_some(value as i64)
    })
}

/// The common case, which is worth a loop of its own: a few digits and nothing else.
#[inline]
fn short_digits(word: &str) -> Option<i64> {
    if !(1..=15).contains(&word.len()) {
        return None;
    }
    word.bytes().try_fold(0, |sum, b| b.is_ascii_digit().then(|| sum * 10 + i64::from(b - b'0')))
}

/// A sign and a few digits around a point. The digits and the power of ten are both exact, so
/// their quotient is correctly rounded.
#[inline]
fn short_decimal(word: &str) -> Option<f64> {
    let (sign, rest) = word.strip_prefix('-').map_or((1.0, word), |rest| (-1.0, rest));
    if rest.len() > 15 || !rest.as_bytes().first()?.is_ascii_digit() {
        return None;
    }
    let (mut digits, mut scale) = (0i64, 0i64);
    for byte in rest.bytes() {
        match byte {
            b'0'..=b'9' => (digits, scale) = (digits * 10 + i64::from(byte - b'0'), scale * 10),
            b'.' if scale == 0 => scale = 1,
            _ => return None,
        }
    }
    Some(sign * if scale > 1 { digits as f64 / scale as f64 } else { digits as f64 })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::Text;

    fn words_of(bytes: &[u8]) -> Vec<(usize, String)> {
        let text = Text::decode("sample".into(), bytes.to_vec()).unwrap();
        let (mut lines, mut found) = (text.lines(Syntax::PLAIN), Vec::new());
        while lines.advance().unwrap() {
            found.push((lines.number(), lines.words().join("|")));
        }
        found
    }

    #[test]
    fn line_ends_spaces_comments_and_encodings_change_nothing() {
        let expected = [(1, "é€|1".to_owned()), (3, "b|2".to_owned())];
        let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
        for bytes in [
            "é€ 1\n\nb 2\n".as_bytes(),
            "\u{feff}é€\t1 # note\r\n  \r\nb\u{a0}2".as_bytes(),
            "é€ 1#x\r\rb 2\r\x1a".as_bytes(),
            b"\xe9\x80 1\n\nb 2\n",
            b"\xc3\xa9\xe2\x82\xac 1\n# \xe9\nb 2\n",
            &utf16("\u{feff}é€ 1\n\nb 2\n"),
            &utf16("é€ 1\n\nb 2\n"),
        ] {
            assert_eq!(words_of(bytes), expected, "{bytes:?}");
        }
    }

    #[test]
    fn a_name_keeps_its_hashes_and_colons() {
        let text = Text::decode("f".into(), b"u#1:a#2# : 4#5 6".to_vec()).unwrap();
        let mut lines = text.lines(Syntax { comments: b"#", separators: b":" });
        lines.expect("a name").unwrap();
        assert_eq!(lines.name_with(0, b':'), Ok("u#1:a#2#"));
        assert_eq!(lines.words(), ["u#1:a#2#", "4"]);
    }

    #[test]
    fn short_decimals_are_rounded_as_the_standard_library_rounds_them() {
        for word in ["0.1", "-7.33333", "1056.0", "5.", "-0", "9999999.9999999", "1.2.3", "-", "."]
        {
            assert_eq!(parse_real(word).map(f64::to_bits), word.parse().ok().map(f64::to_bits));
        }
    }

    #[test]
    fn numbers_are_read_in_any_spelling_and_errors_give_the_line() {
        let text = Text::decode("f".into(), b"\n12.0 1e3 1,5 nan 9000".to_vec()).unwrap();
        let mut lines = text.lines(Syntax::PLAIN);
        lines.expect("numbers").unwrap();
        assert_eq!((lines.integer(0, "a"), lines.integer(1, "b")), (Ok(12), Ok(1000)));
        let comma = lines.real(2, "the width").unwrap_err().to_string();
        assert!(
            comma.starts_with("f:2: the width is \"1,5\"") && comma.contains("point"),
            "{comma}"
        );
        assert!(lines.real(3, "d").is_err() && lines.count_ahead(4, "e", 10_000).is_err());
    }
}
