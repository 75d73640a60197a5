//! Checks a command's files before its run, so that neither the run nor an input is lost.

use std::fs;
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use placekit::format::{self, bookshelf};
use placekit::{Error, ErrorKind, Result};

/// A larger file is no `.aux` file, and is not read twice to find that out.
const MAX_AUX_BYTES: u64 = 1 << 20;
/// As many links in a row as Linux follows.
const MAX_LINKS: usize = 40;

/// Every output can be written, and is neither an input nor another output.
///
/// Each path on the command line that is not among `outputs` counts as an input, and so does each
/// file that an `.aux` file names. So no command can forget one.
pub fn check(outputs: &[&Path]) -> Result<()> {
    let mut inputs = paths_on_the_command_line();
    for output in outputs {
        if let Some(at) = inputs.iter().position(|path| path == output) {
            inputs.remove(at);
        }
    }
    let named: Vec<_> = inputs.iter().flat_map(|input| named_by(input)).collect();
    let mut taken: Vec<_> =
        inputs.iter().chain(&named).map(|path| (identity(path), &**path)).collect();
    for &output in outputs {
        format::check_writable(output)?;
        let own = identity(output);
        if let Some((_, other)) = taken.iter().find(|(other, _)| own.is_some() && *other == own) {
            let (output, other) = (output.display(), other.display());
            let message = format!("{output}: cannot write: it is the same file as {other}");
            return Err(Error::new(ErrorKind::Argument, message));
        }
        taken.push((own, output));
    }
    Ok(())
}

fn paths_on_the_command_line() -> Vec<PathBuf> {
    let matches = crate::Cli::command().get_matches();
    let Some((_, arguments)) = matches.subcommand() else { return Vec::new() };
    let paths = arguments.ids().filter_map(|id| arguments.try_get_many(id.as_str()).ok()?);
    paths.flatten().cloned().collect()
}

/// The files that `input` names, if it is an `.aux` file. A pipe is left for its reader.
fn named_by(input: &Path) -> Vec<PathBuf> {
    let is_small =
        fs::metadata(input).is_ok_and(|file| file.is_file() && file.len() <= MAX_AUX_BYTES);
    if is_small { bookshelf::files_named_by(input).unwrap_or_default() } else { Vec::new() }
}

/// What all the names of one file have in common.
#[derive(PartialEq)]
enum Identity {
    /// The device and the inode, which hard links share too.
    #[cfg(unix)]
    Inode(u64, u64),
    Path(PathBuf),
}

/// `None` for devices and pipes, which may be shared. The file need not exist yet.
fn identity(path: &Path) -> Option<Identity> {
    match fs::metadata(path) {
        Ok(file) if !file.is_file() => None,
        #[cfg(unix)]
        Ok(file) => {
            use std::os::unix::fs::MetadataExt;
            Some(Identity::Inode(file.dev(), file.ino()))
        }
        _ => {
            let mut path = std::path::absolute(path).ok()?;
            for _ in 0..MAX_LINKS {
                let Ok(next) = fs::read_link(&path) else { break };
                path.set_file_name(next);
            }
            Some(Identity::Path(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
        }
    }
}
