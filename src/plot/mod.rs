//! Pictures of results, as SVG or PNG.
//!
//! An engine's picture is drawn in pixels on a [`Picture`], through a `Panel` for its own
//! coordinates, with charts beside it. The same shapes go to both formats.

mod axis;
mod chart;
mod colour;
mod constraints;
mod grid;
mod layout;
mod legend;
mod packing;
mod partition;
mod picture;
mod placement;
mod raster;
mod routes;
mod shape;
mod stack;
mod svg;
mod viewer;

pub use grid::grid;
pub use packing::{packing, save_packing};
pub use partition::partition;
pub use picture::Picture;
pub use placement::{placement, save_placement, violations};
pub use routes::routes;
pub use viewer::check_3d_extension;
