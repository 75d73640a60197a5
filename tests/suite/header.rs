//! `include/placekit.h` is what cbindgen writes from `src/ffi`, one section a file.

use std::fs;
use std::path::Path;

/// The header's order. Files that do not exist yet are passed over.
const SECTIONS: &[&str] = &[
    "status",
    "context",
    "grid",
    "design",
    "masters",
    "constraints",
    "lefdef",
    "placer",
    "violations",
    "stack",
    "graph",
    "tree",
    "maze",
    "maze_routes",
];

fn section(root: &Path, file: &Path) -> String {
    let source = fs::read_to_string(file).unwrap();
    let rule = format!("// {}\n", "=".repeat(97));
    let mut intro = source.lines().map_while(|line| line.strip_prefix("//!"));
    let mut text = format!("\n{rule}//{}\n", intro.next().expect("a title"));
    text.extend(intro.map(|line| format!("//{line}\n")));
    text += &rule;

    let mut config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    // cbindgen drops types that this file's functions do not use; later sections may.
    config.export.include = (source.lines())
        .filter_map(|line| line.strip_prefix("pub struct ").or(line.strip_prefix("pub type ")))
        .map(|rest| rest.split([' ', '(']).next().unwrap().to_owned())
        .collect();
    let mut code = Vec::new();
    let builder = cbindgen::Builder::new().with_config(config).with_src(file);
    builder.generate().unwrap().write(&mut code);
    text + "\n" + String::from_utf8(code).unwrap().trim() + "\n"
}

#[test]
fn the_committed_header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let ffi = root.join("src/ffi");
    let mut header = fs::read_to_string(ffi.join("preamble.h")).unwrap();
    for name in SECTIONS {
        let file = ffi.join(name).with_extension("rs");
        if file.exists() {
            header += &section(root, &file);
        }
    }
    header += "\n#ifdef __cplusplus\n}\n#endif\n\n#endif\n";

    let committed = root.join("include/placekit.h");
    if std::env::var_os("PLACEKIT_WRITE_HEADER").is_some() {
        fs::write(&committed, &header).unwrap();
    }
    assert!(
        fs::read_to_string(committed).unwrap() == header,
        "include/placekit.h is stale: run `PLACEKIT_WRITE_HEADER=1 cargo test header`"
    );
}
