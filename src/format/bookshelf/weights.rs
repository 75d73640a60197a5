//! The `.wts` file: `NAME WEIGHT`, where the names may be those of nodes rather than nets.

use std::path::Path;

use super::{SYNTAX, header};
use crate::Result;
use crate::format::index::Index;
use crate::format::{Text, quoted};
use crate::place::Names;
use crate::runtime::memory;

/// Sets the weights of the nets that the file names. Returns a warning if others are dropped.
pub(super) fn read(
    path: &Path,
    nets: &Names,
    nodes: &Index,
    weight: &mut [f64],
) -> Result<Option<String>> {
    let text = Text::read(path)?;
    let mut lines = text.lines(SYNTAX);
    header::read(&mut lines, "wts", [])?;
    if lines.words().is_empty() {
        return Ok(None);
    }

    let (mut index, mut namesakes) = (Index::for_about(nets.count()), Vec::new());
    for (net, name) in nets.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
        if let Some(first) = index.insert(name, net as u32)? {
            memory::push(&mut namesakes, (net, first as usize))?;
        }
    }
    // How many lines name a net alone, a node alone, and neither.
    let (mut of_nets, mut of_nodes, mut unknown, mut first_unknown) = (0, 0, 0, None);
    while !lines.words().is_empty() {
        let name = lines.name_with(0, b':')?;
        let (value, is_node) = (lines.size(1, "the weight")?, nodes.get(name).is_some());
        if let Some(net) = index.get(name) {
            weight[net as usize] = value;
            of_nets += usize::from(!is_node);
        } else if is_node {
            of_nodes += 1;
        } else {
            unknown += 1;
            first_unknown.get_or_insert((name, lines.number()));
        }
        lines.advance()?;
    }
    // Nets are often named after the node that drives them, and must not inherit its area.
    if of_nodes > 0 && of_nets == 0 {
        weight.fill(1.0);
        // A list of nodes may still have pads that the design has lost.
        if of_nodes > unknown {
            return Ok(None);
        }
    }
    namesakes.into_iter().for_each(|(net, first)| weight[net] = weight[first]);
    Ok(first_unknown.map(|(name, line)| {
        let hint = if nets.count() == 0 { ", as the .nets file names no nets" } else { "" };
        let name = quoted(name);
        let message = format!("{name} is no net{hint}; weights dropped for this reason: {unknown}");
        lines.warning(line, message)
    }))
}
