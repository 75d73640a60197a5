//! A file's bytes as text, whatever its compression and encoding.

use std::borrow::Cow;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::GzDecoder;

use super::{Lines, Syntax};
use crate::Result;
use crate::error::{ensure, fail};
use crate::runtime::memory;

/// The most text in one file, after decompression.
const MAX_TEXT_BYTES: u64 = 1 << 34;
/// The most memory an xz file's header may ask for; `xz -9` needs 65 MiB.
const MAX_XZ_KIB: u32 = 1 << 18;

/// Byte A0 where it is part of a name, as in Shift JIS or CP866, and not a no-break space.
const LETTER_A0: char = '\u{f8a0}';

/// The whole text of one file.
pub(crate) struct Text {
    name: String,
    content: String,
    legacy: bool,
}

impl Text {
    pub fn read(path: &Path) -> Result<Self> {
        Self::decode(path.display().to_string(), Self::read_bytes(path)?)
    }

    /// A file's bytes after decompression.
    pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
        let name = path.display().to_string();
        let file = match std::fs::File::open(path) {
            Ok(file) => file,
            Err(cause) => fail!(Io, "{name}: cannot open: {cause}"),
        };
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        ensure!(size <= MAX_TEXT_BYTES, Limit, "{name}: {size} bytes is past the limit of 16 GiB");
        match read_all(&name, file, size as usize)? {
            Ok(bytes) => decompress(&name, bytes),
            Err(cause) => fail!(Io, "{name}: cannot read: {cause}"),
        }
    }

    /// Decodes bytes that `name` stands for in messages.
    pub fn decode(name: String, bytes: Vec<u8>) -> Result<Self> {
        let mut bytes = without_utf32(&name, decompress(&name, bytes)?)?;
        let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| (sniff(&bytes), 0));
        bytes.drain(..mark);
        let (mut content, legacy) = if encoding == UTF_8 {
            String::from_utf8(bytes).map_or_else(
                |invalid| decode_legacy(invalid.as_bytes()),
                |text| Ok((text, false)),
            )?
        } else {
            memory::probe(bytes.len() * 2)?;
            match encoding.decode_without_bom_handling_and_without_replacement(&bytes) {
                Some(text) => (text.into_owned(), false),
                None => fail!(Format, "{name}: its UTF-16 is damaged or cut short"),
            }
        };
        ensure!(!content.contains('\0'), Format, "{name}: it holds NUL bytes, so it is not text");
        // DOS editors end a file with Ctrl-Z.
        content.truncate(content.trim_end_matches('\x1a').len());
        Ok(Self { name, content, legacy })
    }

    /// The file's name, for messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn content(&self) -> &str {
        &self.content
    }

    /// For formats that may list nothing: a file with no text at all is what a failed export leaves.
    pub fn check_not_empty(&self) -> Result<()> {
        ensure!(!self.content.trim_start().is_empty(), Format, "{}: it is empty", self.name);
        Ok(())
    }

    /// True when names in the file were not UTF-8. Write them back through [`Text::encode`].
    pub fn is_legacy(&self) -> bool {
        self.legacy
    }

    /// The bytes that `text` had in the file it was read from.
    pub fn encode(text: &str, legacy: bool) -> Cow<'_, [u8]> {
        if !legacy || text.is_ascii() {
            return text.as_bytes().into();
        }
        WINDOWS_1252.encode(&text.replace(LETTER_A0, "\u{a0}")).0.into_owned().into()
    }

    pub fn lines(&self, syntax: Syntax) -> Lines<'_> {
        Lines::new(&self.name, &self.content, syntax)
    }

    /// The lines in a range of bytes, numbered from its start, for parsing in parallel.
    pub fn lines_within(&self, bytes: std::ops::Range<usize>, syntax: Syntax) -> Lines<'_> {
        Lines::new(&self.name, &self.content[bytes], syntax)
    }

    /// Where a line or word of this text starts.
    pub fn offset_of(&self, part: &str) -> usize {
        part.as_ptr().addr() - self.content.as_ptr().addr()
    }
}

/// Reads to the end. The outer error is a lack of room; the inner one is the source's.
fn read_all(name: &str, source: impl Read, expected: usize) -> Result<io::Result<Vec<u8>>> {
    let mut source = source.take(MAX_TEXT_BYTES + 1);
    let mut bytes = memory::reserved(expected + 1)?;
    loop {
        let (before, room) = (bytes.len(), bytes.capacity() - bytes.len());
        match source.by_ref().take(room as u64).read_to_end(&mut bytes) {
            Err(cause) => return Ok(Err(cause)),
            Ok(count) if count < room => break,
            Ok(_) => {}
        }
        // A bomb or a device of zeros is refused before it fills memory.
        let zeros = bytes.len() - before > 1 << 16 && bytes[before..].iter().all(|&byte| byte == 0);
        ensure!(!zeros, Format, "{name}: it holds NUL bytes, so it is not text");
        let grown = memory::reserve(&mut bytes, 1 << 16);
        ensure!(grown.is_ok(), Memory, "{name}: out of memory after {} bytes", bytes.len());
    }
    ensure!(bytes.len() as u64 <= MAX_TEXT_BYTES, Limit, "{name}: it is past the limit of 16 GiB");
    Ok(Ok(bytes))
}

fn decompress(name: &str, bytes: Vec<u8>) -> Result<Vec<u8>> {
    let (kind, unpacked) = if bytes.starts_with(b"\x1f\x8b") {
        ("gzip", read_all(name, GzipMembers(GzDecoder::new(&bytes)), bytes.len())?)
    } else if bytes.starts_with(b"\xfd7zXZ\0") {
        // No xz stream ends in a zero, so any there are padding.
        let end = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        let reader = lzma_rust2::XzReader::new_mem_limit(&bytes[..end], true, MAX_XZ_KIB);
        ("xz", read_all(name, reader, bytes.len())?)
    } else if bytes.starts_with(b"PK\x03\x04") {
        fail!(Format, "{name}: it is a zip archive or a workbook; unpack it, or save it as text")
    } else {
        return Ok(bytes);
    };
    unpacked
        .or_else(|cause| fail!(Format, "{name}: its {kind} data is damaged or cut short: {cause}"))
}

/// Every member of a gzip file. Tapes and block devices pad a file with zeros, which gzip ignores.
struct GzipMembers<'a>(GzDecoder<&'a [u8]>);

impl Read for GzipMembers<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (count, rest) = (self.0.read(buffer)?, *self.0.get_ref());
            if count > 0 || buffer.is_empty() || rest.iter().all(|&byte| byte == 0) {
                return Ok(count);
            }
            self.0 = GzDecoder::new(rest);
        }
    }
}

/// UTF-32 as UTF-8, and anything else as it is.
fn without_utf32(name: &str, bytes: Vec<u8>) -> Result<Vec<u8>> {
    let number = match bytes.first_chunk() {
        Some([0xff, 0xfe, 0, 0]) => u32::from_le_bytes,
        Some([0, 0, 0xfe, 0xff]) => u32::from_be_bytes,
        _ => return Ok(bytes),
    };
    let mut narrow = memory::reserved(bytes.len())?;
    for unit in bytes.chunks(4) {
        let Some(letter) = unit.try_into().ok().map(number).and_then(char::from_u32) else {
            fail!(Format, "{name}: its UTF-32 is damaged or cut short")
        };
        narrow.extend(letter.encode_utf8(&mut [0; 4]).bytes());
    }
    Ok(narrow)
}

/// UTF-16 with no mark shows in the zero half of its ASCII characters.
fn sniff(bytes: &[u8]) -> &'static Encoding {
    let start = &bytes[..bytes.len().min(256)];
    let mostly_zero = |half: usize| {
        start.iter().skip(half).step_by(2).filter(|&&byte| byte == 0).count() * 4 > start.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => UTF_16BE,
        (false, true) => UTF_16LE,
        _ => UTF_8,
    }
}

/// Windows-1252 gives every byte a character, so names in any code page survive a round trip.
/// Where only comments are affected, the rest stays UTF-8.
fn decode_legacy(bytes: &[u8]) -> Result<(String, bool)> {
    let is_in_name = |byte: u8| !byte.is_ascii_whitespace() && !b",;\"".contains(&byte);
    let only_comments = bytes.split(|byte| b"\r\n".contains(byte)).all(|line| {
        // A `#` that touches a word may be part of a name.
        let is_comment = |&at: &usize| line[at] == b'#' && (at == 0 || !is_in_name(line[at - 1]));
        str::from_utf8(&line[..(0..line.len()).find(is_comment).unwrap_or(line.len())]).is_ok()
    });
    let is_letter = |at: usize| bytes.get(at).is_some_and(|&byte| byte >= 0x80 && byte != 0xa0);
    let mut text = String::new();
    if only_comments {
        memory::reserve_text(&mut text, bytes.len())?;
        bytes.utf8_chunks().for_each(|chunk| text.push_str(chunk.valid()));
        return Ok((text, false));
    }
    let high: [u8; 128] = std::array::from_fn(|low| 0x80 + low as u8);
    let high: Vec<char> = WINDOWS_1252.decode_without_bom_handling(&high).0.chars().collect();
    memory::reserve_text(
        &mut text,
        bytes.len() + 2 * bytes.iter().filter(|b| !b.is_ascii()).count(),
    )?;
    text.extend(bytes.iter().enumerate().map(|(at, &byte)| match byte {
        ..0x80 => char::from(byte),
        0xa0 if is_letter(at.wrapping_sub(1)) || is_letter(at + 1) => LETTER_A0,
        _ => high[usize::from(byte - 0x80)],
    }));
    Ok((text, true))
}
