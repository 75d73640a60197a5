//! LEF and DEF
//!
//! A design that is read from a DEF keeps the file's text, and plk_placer_write gives that text
//! back with new placements. Its lengths are in the DEF's units. Its cells are the components in
//! their order, and then the IO pins, which have no size and stand at the centres of their shapes.
//! Supply nets are left out.

use std::ffi::c_char;

use super::context::{context_or_default, plk_context};
use super::design::plk_design;
use super::guard::create;
use super::pointers::{self, array};
use super::sized::{self, sized_struct};
use super::status::plk_status;
use crate::error::ensure;
use crate::format::lefdef::{self, ReadOptions};
use crate::runtime::{check, memory};

const MAX_LEF_FILES: usize = 1 << 16;

/// How to read a DEF.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct plk_lefdef_options {
    /// Set by plk_lefdef_options_init.
    pub size: u32,
    /// 1 to keep fillers as movable cells, as a check of a finished layout must. Default 0: they
    /// are dropped with a warning, and placed taps and end caps count as fixed.
    pub keep_fillers: u32,
}
sized_struct!(plk_lefdef_options);

/// Sets the defaults. `size` is sizeof(plk_lefdef_options).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_lefdef_options_init(
    options: *mut plk_lefdef_options,
    size: usize,
) -> plk_status {
    // SAFETY: the caller gives `size` writable bytes, or NULL.
    unsafe { sized::init("options", options, size) }
}

/// Makes a design from the DEF file at `path` and its 1 to 65536 LEF files, in any order. Files may
/// be compressed with gzip or xz. Warnings go to the context's log, and its progress callback can
/// cancel. It fails with:
/// - PLK_ERROR_IO if a file cannot be read;
/// - PLK_ERROR_FORMAT if one is malformed or cut short, names a master, site, pin or region that
///   does not exist, or repeats the name of a component, pin or region;
/// - PLK_ERROR_INFEASIBLE if a region is too small for its members, or the die's edge has too few
///   tracks for the unplaced pins.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plk_design_read_lefdef(
    context: *const plk_context,
    path: *const c_char,
    lef_paths: *const *const c_char,
    lef_count: usize,
    options: *const plk_lefdef_options,
    out: *mut *mut plk_design,
) -> plk_status {
    // SAFETY: the caller gives a live context or NULL, a string, `lef_count` strings, options that
    // have their stated size or NULL, and room for a handle.
    unsafe {
        create(out, || {
            let (context, path) = (context_or_default(context)?, pointers::path("path", path)?);
            check::at_most("lef_count", lef_count, MAX_LEF_FILES)?;
            ensure!(lef_count > 0, Argument, "lef_count is 0, but a DEF needs its LEF files");
            let mut lefs = memory::reserved(lef_count)?;
            for (index, &lef) in array("lef_paths", lef_paths, lef_count)?.iter().enumerate() {
                lefs.push(pointers::path(&format!("lef_paths[{index}]"), lef)?);
            }
            let keep_fillers =
                pointers::flag("keep_fillers", sized::options(options)?.keep_fillers)?;
            lefdef::read(&context, path, &lefs, &ReadOptions { keep_fillers })
        })
    }
}
