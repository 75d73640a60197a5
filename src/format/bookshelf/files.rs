//! The `.aux` file: where a design's other files are.

use std::path::{Path, PathBuf};

use super::SYNTAX;
use crate::Result;
use crate::format::{Lines, Text, quoted};
use crate::runtime::memory;

const EXTENSIONS: [&str; 5] = ["nodes", "nets", "pl", "scl", "wts"];
/// Files of the routability contests, and what is lost with them.
const UNREAD: [(&str, &str); 2] = [
    ("shapes", "nodes block their whole rectangle"),
    ("route", "its routing capacities and blockages are not used"),
];
const COMPRESSED: [&str; 2] = [".gz", ".xz"];

pub(super) struct Files {
    pub nodes: PathBuf,
    pub nets: PathBuf,
    pub placement: PathBuf,
    pub rows: PathBuf,
    pub weights: Option<PathBuf>,
    pub warnings: Vec<String>,
}

/// The files that an `.aux` file names, whether or not they exist, and those that are read in their
/// place because they have been compressed or unpacked. Writing to any would damage the design.
pub fn files_named_by(aux: &Path) -> Result<Vec<PathBuf>> {
    let text = Text::read(aux)?;
    let (mut lines, mut paths) = (text.lines(SYNTAX), Vec::new());
    let folder = aux.parent().unwrap_or(Path::new(""));
    // Any other file fails here, so that its words are not taken for names.
    Files::named_by(aux)?;
    while next_line(&mut lines)? {
        for name in lines.words().iter().filter(|name| extension_of(name).is_some()) {
            memory::push(&mut paths, folder.join(name))?;
            locate(folder, name).map_or(Ok(()), |path| memory::push(&mut paths, path))?;
        }
    }
    Ok(paths)
}

impl Files {
    pub fn named_by(aux: &Path) -> Result<Self> {
        let text = Text::read(aux)?;
        let mut lines = text.lines(SYNTAX);
        let (mut named, mut warnings) = ([None; EXTENSIONS.len()], Vec::new());
        while next_line(&mut lines)? {
            for &name in lines.words() {
                let Some(extension) = extension_of(name) else { continue };
                let known = EXTENSIONS.iter().position(|e| e.eq_ignore_ascii_case(extension));
                if let Some(kind) = known {
                    if named[kind].replace((name, lines.number())).is_some() {
                        return Err(lines.error(format!("it names two .{extension} files")));
                    }
                } else if let Some((_, loss)) =
                    UNREAD.iter().find(|(e, _)| e.eq_ignore_ascii_case(extension))
                {
                    memory::push(&mut warnings, format!("{name} is not read: {loss}"))?;
                }
            }
        }
        let folder = aux.parent().unwrap_or(Path::new(""));
        let required = |kind: usize| {
            let Some((name, line)) = named[kind] else {
                let example = "RowBasedPlacement : a.nodes a.nets a.wts a.pl a.scl";
                let missing = EXTENSIONS[kind];
                let message =
                    format!("it names no .{missing} file; an .aux file reads {example:?}");
                return Err(lines.error_at(1, message));
            };
            locate(folder, name).ok_or_else(|| {
                let message = format!("it names {}, which does not exist", quoted(name));
                lines.error_of(crate::ErrorKind::Io, line, message)
            })
        };
        Ok(Self {
            nodes: required(0)?,
            nets: required(1)?,
            placement: required(2)?,
            rows: required(3)?,
            weights: named[4].and_then(|(name, _)| locate(folder, name)),
            warnings,
        })
    }
}

/// Moves to the next line. A `#` is part of a file's name if it comes before the extension.
fn next_line(lines: &mut Lines) -> Result<bool> {
    let is_known = |extension: &str| EXTENSIONS.iter().any(|e| e.eq_ignore_ascii_case(extension));
    let (found, mut index) = (lines.advance()?, 0);
    while let Some(word) = lines.words().get(index) {
        if !extension_of(word).is_some_and(is_known) {
            lines.name(index)?;
        }
        index += 1;
    }
    Ok(found)
}

fn extension_of(name: &str) -> Option<&str> {
    Some(uncompressed(name).rsplit_once('.')?.1)
}

fn uncompressed(name: &str) -> &str {
    COMPRESSED.iter().find_map(|suffix| name.strip_suffix(suffix)).unwrap_or(name)
}

/// People compress and unpack a design's files without editing the `.aux`.
fn locate(folder: &Path, name: &str) -> Option<PathBuf> {
    let plain = uncompressed(name);
    let compressed = COMPRESSED.map(|suffix| folder.join(format!("{plain}{suffix}")));
    let mut candidates = [name, plain].map(|name| folder.join(name)).into_iter().chain(compressed);
    // One that cannot be examined is kept, so that opening it reports the real cause.
    candidates.find(|path| path.try_exists().unwrap_or(true))
}
