//! Lists the fields of each C struct in `src/ffi`, so that `sized_struct!` knows where they end.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=src/ffi");
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    list_fields(Path::new("src/ffi"), &out)
}

/// Writes `NAME.rs`, an array of field offsets, for each struct in a file or folder.
fn list_fields(path: &Path, out: &Path) -> io::Result<()> {
    if path.is_dir() {
        return fs::read_dir(path)?.try_for_each(|entry| list_fields(&entry?.path(), out));
    }
    if path.extension().is_none_or(|extension| extension != "rs") {
        return Ok(());
    }
    let source = fs::read_to_string(path)?;
    // rustfmt gives each field a line of its own.
    let mut lines = source.lines().map(str::trim);
    while let Some(line) = lines.next() {
        let Some(name) = line.strip_prefix("pub struct ").and_then(|rest| rest.strip_suffix(" {"))
        else {
            continue;
        };
        let body = lines.by_ref().take_while(|&line| line != "}");
        let fields = body.filter_map(|line| Some(line.strip_prefix("pub ")?.split_once(':')?.0));
        let offsets: String =
            fields.map(|field| format!("std::mem::offset_of!({name}, {field}), ")).collect();
        fs::write(out.join(format!("{name}.rs")), format!("[{offsets}]\n"))?;
    }
    Ok(())
}
