//! The bytes of a LEF or DEF file, and messages that point into them.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::ops::Range;
use std::path::Path;

use encoding_rs::WINDOWS_1252;

use super::words::Words;
use crate::error::ensure;
use crate::format::Text;
use crate::runtime::memory;
use crate::{Error, ErrorKind, Result};

/// The most characters of a word that a message shows.
const MAX_SHOWN: usize = 200;

/// A file is kept as bytes, not decoded, so that the writer can give every byte back.
pub(super) struct File {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl File {
    pub fn read(path: &Path) -> Result<Self> {
        let (name, mut bytes) = (path.display().to_string(), Text::read_bytes(path)?);
        // Of all encodings, only UTF-16 and UTF-32 have zero bytes. They become UTF-8.
        if memchr::memchr(0, &bytes).is_some() {
            bytes = memory::copied(Text::decode(name.clone(), bytes)?.content().as_bytes())?;
        }
        let file = Self { name, bytes };
        ensure!(file.words().next().is_some(), Format, "{}: it is empty", file.name);
        Ok(file)
    }

    pub fn words(&self) -> Words<'_> {
        Words::new(self, 0..self.bytes.len())
    }

    /// Where a word of this file lies in it.
    pub fn span(&self, word: Word<'_>) -> Range<usize> {
        let start = word.0.as_ptr().addr() - self.bytes.as_ptr().addr();
        start..start + word.0.len()
    }

    /// The number of the line that a word of this file starts on.
    pub fn line(&self, word: Word<'_>) -> usize {
        let before = &self.bytes[..self.span(word).start];
        let line_end = if memchr::memchr(b'\n', &self.bytes).is_some() { b'\n' } else { b'\r' };
        1 + memchr::memchr_iter(line_end, before).count()
    }

    /// `FILE:LINE: message`, for a word of this file.
    #[cold]
    pub fn message(&self, word: Word<'_>, message: impl Display) -> String {
        format!("{}:{}: {message}", self.name, self.line(word))
    }

    /// A format error at a word of this file.
    #[cold]
    pub fn error(&self, word: Word<'_>, message: impl Display) -> Error {
        Error::new(ErrorKind::Format, self.message(word, message))
    }

    /// Refuses the second use of a name.
    #[cold]
    pub fn repeated(&self, thing: &str, name: Word<'_>, first: Word<'_>) -> Error {
        self.error(name, format!("{thing} {name} is already on line {}", self.line(first)))
    }
}

/// A keyword, name, number or quoted string, as the file has it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Word<'a>(pub &'a [u8]);

impl<'a> Word<'a> {
    /// True if it is `keyword`, in any case.
    #[inline]
    pub fn is(self, keyword: &str) -> bool {
        self.0.eq_ignore_ascii_case(keyword.as_bytes())
    }

    pub fn is_any(self, keywords: &[&str]) -> bool {
        keywords.iter().any(|keyword| self.is(keyword))
    }

    /// As UTF-8 if it is that, and else as Windows-1252, which has a character for every byte.
    pub fn text(self) -> Cow<'a, str> {
        let legacy = |_| WINDOWS_1252.decode_without_bom_handling(self.0).0;
        str::from_utf8(self.0).map_or_else(legacy, Cow::from)
    }
}

impl Display for Word<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = Word(&self.0[..self.0.len().min(4 * MAX_SHOWN + 4)]).text();
        for (index, letter) in text.chars().enumerate() {
            match letter {
                _ if index == MAX_SHOWN => return out.write_str("..."),
                _ if letter.is_control() => write!(out, "{}", letter.escape_debug())?,
                _ => write!(out, "{letter}")?,
            }
        }
        Ok(())
    }
}
