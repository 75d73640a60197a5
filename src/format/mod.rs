//! Readers and writers, one module a file format. All but LEF and DEF share one line reader.

mod decode;
mod design;
mod dies;
mod index;
mod lines;
mod output;
mod table;

pub mod bookshelf;
pub mod boxes;
pub mod graph;
pub mod lefdef;

pub mod routing;

pub(crate) use decode::Text;
pub use design::{read_design, read_placement, write_placement};
pub(crate) use lines::{Lines, Syntax, parse_integer, parse_real, quoted};
pub use output::check_writable;
pub(crate) use output::replace_file;
pub(crate) use table::Table;
