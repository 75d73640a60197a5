//! Tests through the public API and the command line, in one binary so that they link once.

mod allocations;
mod bookshelf;
mod chips;
mod designs;
mod fuzz;
mod graph;
mod graph_files;
mod grid;
mod header;
mod lefdef;
mod lefdef_command;
mod lefdef_output;
mod maze;
mod maze_files;
mod place;
mod place_chips;
mod place_floorplans;
mod plot;
mod stack;
mod tree;
mod tree_files;
mod tree_viewer;
