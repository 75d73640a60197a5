//! The library's rules of placement that the design does not hold.

use super::Parsed;
use super::lef::Lef;
use super::macros::Class;
use super::warnings::{Warning, Warnings};
use crate::Result;
use crate::place::Row;
use crate::runtime::memory;

/// Warns of those that bear on this design.
pub(super) fn warn(
    parsed: &Parsed<'_>,
    lefs: &[Lef<'_>],
    rows: &[Row],
    warnings: &mut Warnings,
) -> Result<()> {
    let library = &parsed.library;
    let mut is_used = memory::filled(library.macros.len(), false)?;
    parsed.components.list.iter().for_each(|component| is_used[component.master as usize] = true);
    for (master, _) in library.macros.iter().zip(is_used).filter(|&(_, is_used)| is_used) {
        if master.has_edge_type {
            warnings.add(Warning::EdgeSpacing, master.file, master.name);
        }
        if master.has_site_pattern && master.class == Class::Core {
            warnings.add(Warning::SitePattern, master.file, master.name);
        }
    }
    if let Some((file, layer)) = lefs.iter().find_map(|lef| lef.implant_rule) {
        warnings.add(Warning::ImplantRules, file, layer);
    }
    let fillers = library.macros.iter().zip(&library.masters).filter(|(source, master)| {
        source.class == Class::Core && source.is_unwired() && master.size[0] > 0.0
    });
    let site_width = rows.iter().map(|row| row.site_width).fold(0.0, f64::max);
    if let Some((source, narrowest)) = fillers.min_by(|a, b| a.1.size[0].total_cmp(&b.1.size[0]))
        && narrowest.size[0] > site_width
    {
        warnings.add(Warning::OneSiteGaps, source.file, source.name);
    }
    Ok(())
}
