//! The C ABI: each function checks its pointers, calls safe Rust, and returns a status.
//!
//! The doc comments in the files that export functions are the header's text.

#![allow(unsafe_code, non_camel_case_types)]

mod grid_arguments;
mod guard;
mod pointers;
mod sized;

#[allow(dead_code, reason = "it defines constants for C alone")]
mod constraints;
mod context;
#[allow(dead_code, reason = "it defines constants for C alone")]
mod design;
#[allow(dead_code, reason = "it defines constants for C alone")]
mod graph;
#[allow(dead_code, reason = "it defines constants for C alone")]
mod grid;
mod lefdef;
#[allow(dead_code, reason = "it defines constants for C alone")]
mod masters;
#[allow(dead_code, reason = "it defines constants for C alone")]
mod maze;
#[allow(dead_code, reason = "it defines constants for C alone")]
mod maze_routes;
#[allow(dead_code, reason = "it defines constants for C alone")]
mod placer;
#[allow(dead_code, reason = "it defines constants for C alone")]
mod stack;
#[allow(dead_code, reason = "it defines constants for C alone")]
mod status;
#[allow(dead_code, reason = "it defines constants for C alone")]
mod tree;
#[allow(dead_code, reason = "it defines constants for C alone")]
mod violations;
