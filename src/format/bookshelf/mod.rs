//! Bookshelf designs: an `.aux` file that names `.nodes`, `.nets`, `.wts`, `.pl` and `.scl` files.

mod files;
mod header;
mod marks;
mod nets;
mod nodes;
mod placement;
mod rows;
mod weights;

use std::path::Path;
use std::sync::Arc;

use self::files::Files;
pub use self::files::files_named_by;
use self::nodes::Nodes;
pub use self::placement::{Placement, read_oriented_placement, read_placement, write_placement};
use super::{Syntax, Text};
use crate::place::{Cells, Design};
use crate::runtime::par;
use crate::{Context, Result};

/// Colons stand wherever their writer liked. [`Lines::name_with`](super::Lines::name_with) keeps
/// those inside names.
const SYNTAX: Syntax = Syntax { comments: b"#", separators: b":" };

/// Reads the design that an `.aux` file names. Doubts about it go to the context's log.
pub fn read(context: &Context, aux: &Path) -> Result<Design> {
    let files = Files::named_by(aux)?;
    let (design, warnings) = context.install(|| read_files(context, &files))?;
    files.warnings.iter().chain(&warnings).for_each(|warning| context.warn(warning));
    Ok(design)
}

fn read_files(context: &Context, files: &Files) -> Result<(Design, Vec<String>)> {
    let nodes_text = Text::read(&files.nodes)?;
    let (nodes, (nets_text, rows)) = par::join(
        || Nodes::parse(&nodes_text),
        || (Text::read(&files.nets), Text::read(&files.rows).and_then(|text| rows::parse(&text))),
    );
    let mut nodes = nodes?;
    let (netlist, start) = par::join(
        || -> Result<_> {
            let (mut all, mut warnings) = nets::parse(nets_text?, &nodes.index)?;
            if let Some(path) = &files.weights {
                warnings.extend(weights::read(
                    path,
                    &all.names,
                    &nodes.index,
                    &mut all.nets.weight,
                )?);
            }
            Ok((all, warnings))
        },
        || placement::parse_start(&Text::read(&files.placement)?, &nodes),
    );
    let ((mut netlist, of_nets), start, (rows, of_rows)) = (netlist?, start?, rows?);
    let of_terminals = nodes.check_terminal_count(&start.kind)?;
    let mut warnings = std::mem::take(&mut nodes.warnings);
    warnings.extend(of_terminals.into_iter().chain(of_nets).chain(start.warnings).chain(of_rows));
    for (cell, size) in start.resized {
        [nodes.size[0][cell], nodes.size[1][cell]] = size;
    }
    netlist.resolve_percentages(&nodes.size);

    let mut design = Design::new(context);
    design.cells = Arc::new(Cells { size: nodes.size, position: start.position, kind: start.kind });
    design.nets = Arc::new(netlist.nets);
    design.rows = Arc::new(rows);
    design.cell_names = Arc::new(nodes.names);
    design.net_names = Arc::new(netlist.names);
    design.orientations = Arc::new(start.orientations);
    design.source = Some(Arc::new(start.style));
    Ok((design, warnings))
}
