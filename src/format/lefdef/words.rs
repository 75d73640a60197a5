//! The tokenizer under both formats. It copies nothing.

use std::fmt::Display;
use std::ops::Range;

use super::file::{File, Word};
use crate::format::parse_real;
use crate::{Error, Result};

/// A cursor over part of a file. A copy of it can look ahead.
#[derive(Clone, Copy)]
pub(super) struct Words<'a> {
    pub file: &'a File,
    bytes: &'a [u8],
    /// Just past the last word that was read.
    pub at: usize,
    /// The last word that was read, which errors point at.
    pub last: Word<'a>,
}

/// The bytes that go on a word without a second look.
const IS_PLAIN: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = b'!';
    while byte < 0x80 {
        table[byte as usize] = byte != b';' && byte != b'\\';
        byte += 1;
    }
    table
};

impl<'a> Iterator for Words<'a> {
    type Item = Word<'a>;

    #[inline]
    fn next(&mut self) -> Option<Word<'a>> {
        let (bytes, mut start) = (self.bytes, self.at);
        let end = loop {
            match *bytes.get(start)? {
                ..=b' ' => start += 1,
                b'#' => start += memchr::memchr2(b'\n', b'\r', &bytes[start..])?,
                b';' => break start + 1,
                b'"' => break end_of_string(bytes, start),
                0x80.. if let (true, width) = wide_character(bytes, start) => start += width,
                _ => break end_of_word(bytes, start),
            }
        };
        (self.at, self.last) = (end, Word(&bytes[start..end]));
        Some(self.last)
    }
}

#[inline]
fn end_of_word(bytes: &[u8], mut at: usize) -> usize {
    loop {
        while bytes.get(at).is_some_and(|&byte| IS_PLAIN[usize::from(byte)]) {
            at += 1;
        }
        match bytes.get(at) {
            Some(b'\\') => at += 1 + usize::from(matches!(bytes.get(at + 1), Some(b';' | b'\\'))),
            Some(0x80..) if let (false, width) = wide_character(bytes, at) => at += width,
            _ => return at,
        }
    }
}

/// A string that is never closed takes the rest of the file.
fn end_of_string(bytes: &[u8], start: usize) -> usize {
    // In `DIVIDERCHAR "\" ;` the backslash escapes nothing.
    if bytes[start..].starts_with(br#""\" ;"#) {
        return start + 3;
    }
    let mut at = start + 1;
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'"' => return at + 1,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
    bytes.len()
}

/// Whether the character that starts with a byte above ASCII is a space, and its length in bytes.
#[cold]
fn wide_character(bytes: &[u8], at: usize) -> (bool, usize) {
    let start = &bytes[at..bytes.len().min(at + 4)];
    if let Some(first) = start.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next()) {
        return (
            first.is_whitespace() || matches!(first, '\u{feff}' | '\u{200b}'),
            first.len_utf8(),
        );
    }
    // In a legacy code page A0 is a no-break space, unless it stands beside other such letters.
    let is_letter = |at: usize| bytes.get(at).is_some_and(|&byte| byte >= 0x80 && byte != 0xa0);
    (bytes[at] == 0xa0 && !is_letter(at.wrapping_sub(1)) && !is_letter(at + 1), 1)
}

impl<'a> Words<'a> {
    pub fn new(file: &'a File, part: Range<usize>) -> Self {
        let bytes = &file.bytes[..part.end];
        Self { file, bytes, at: part.start, last: Word(&bytes[part.start..part.start]) }
    }

    /// A format error at the last word.
    #[cold]
    pub fn error(&self, message: impl Display) -> Error {
        self.file.error(self.last, message)
    }

    /// The error for a last word that is not `what` belongs there.
    #[cold]
    pub fn unexpected(&self, what: impl Display) -> Error {
        self.error(format!("expected {what}, but found {}", self.last))
    }

    /// The next word, which must exist; `what` names it in the error.
    #[inline]
    pub fn word(&mut self, what: impl Display) -> Result<Word<'a>> {
        self.next().ok_or_else(|| self.error(format!("the file ends before {what}")))
    }

    /// The next word, which must not end the statement.
    #[inline]
    pub fn name(&mut self, what: &str) -> Result<Word<'a>> {
        let word = self.word(what)?;
        if word.is(";") { Err(self.unexpected(what)) } else { Ok(word) }
    }

    /// Reads the next word if it is `keyword`.
    #[inline]
    pub fn accept(&mut self, keyword: &str) -> bool {
        let mut ahead = *self;
        let found = ahead.next().is_some_and(|word| word.is(keyword));
        if found {
            *self = ahead;
        }
        found
    }

    /// Reads the next word, which must be `keyword`.
    #[inline]
    pub fn expect(&mut self, keyword: &str) -> Result<()> {
        let found = self.word(format_args!("\"{keyword}\""))?.is(keyword);
        if found { Ok(()) } else { Err(self.unexpected(format_args!("\"{keyword}\""))) }
    }

    /// The next word as a number within `limit` of zero.
    #[inline]
    pub fn number(&mut self, what: &str, limit: f64) -> Result<f64> {
        let value = str::from_utf8(self.word(what)?.0).ok().and_then(parse_real);
        value
            .filter(|value| value.abs() <= limit)
            .ok_or_else(|| self.not_a_number(what, -limit, limit))
    }

    /// The next word as a number from 0 to `limit`.
    pub fn size(&mut self, what: &str, limit: f64) -> Result<f64> {
        let value = self.number(what, limit)?;
        if value < 0.0 { Err(self.not_a_number(what, 0.0, limit)) } else { Ok(value) }
    }

    /// The next word as a whole number that is not negative.
    pub fn whole(&mut self, what: &str) -> Result<u32> {
        let value = self.size(what, 1e9)?;
        if value.fract() != 0.0 {
            return Err(self.error(format!("{what} is {value}; it must be a whole number")));
        }
        Ok(value as u32)
    }

    #[cold]
    fn not_a_number(&self, what: &str, least: f64, most: f64) -> Error {
        let least = if least == 0.0 { "0".into() } else { format!("{least:e}") };
        let hint = if self.last.0.contains(&b',') { ", with a point and no comma" } else { "" };
        let word = self.last;
        self.error(format!("{what} is {word}; it must be a number from {least} to {most:e}{hint}"))
    }

    /// Moves past the next `;`.
    #[inline]
    pub fn skip_statement(&mut self) -> Result<()> {
        // Most statements hold no string, comment or escape, and need not be split into words.
        if let Some(ahead) = memchr::memchr3(b';', b'"', b'#', &self.bytes[self.at..])
            && let end = self.at + ahead
            && self.bytes[end] == b';'
            && !self.bytes[..end].ends_with(b"\\")
        {
            (self.at, self.last) = (end + 1, Word(&self.bytes[end..=end]));
            return Ok(());
        }
        let start = *self;
        let end = self.find(|word| word.is(";"));
        end.map(drop).ok_or_else(|| start.error("the file ends before this statement's \";\""))
    }

    /// Moves past the next `;`, through free text in which quotes and `#` mean nothing.
    pub fn skip_text(&mut self) -> Result<()> {
        self.at += memchr::memchr(b';', &self.bytes[self.at..]).unwrap_or(0);
        self.skip_statement()
    }

    /// Moves past `keyword`.
    pub fn skip_past(&mut self, keyword: &str) -> Result<()> {
        while !self.word(keyword)?.is(keyword) {}
        Ok(())
    }

    /// Moves past `END name`.
    pub fn skip_block(&mut self, name: Word<'_>) -> Result<()> {
        let mut after_end = false;
        loop {
            let word = self.word(format_args!("END {name}"))?;
            if after_end && word.0.eq_ignore_ascii_case(name.0) {
                return Ok(());
            }
            after_end = word.is("END");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_comments_escapes_and_wide_spaces_divide_words_as_the_formats_say() {
        let text = "\u{feff}a#b #c ;\n\"x ;\n\\\" y\" à\\;z;\u{a0}END\x1a";
        let file = File { name: "f".into(), bytes: text.into() };
        let words: Vec<_> = file.words().map(Word::text).collect();
        assert_eq!(words, ["a#b", "\"x ;\n\\\" y\"", "à\\;z", ";", "END"]);
        let mut words = file.words();
        words.skip_statement().unwrap();
        assert_eq!(
            words.next().map(|word| (word.text(), file.line(word))),
            Some(("END".into(), 3))
        );
    }
}
