"""A sample of every input format, and everything that the library makes of one."""

import re
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .library import call, context, ffi, get, info, lib, make, struct

SAMPLES = Path(__file__).parent / "samples"


def names(design: Any, what: str = "cell") -> list[str]:
    buffer, length = ffi.new("char[]", 1 << 16), ffi.new("size_t *")
    call(f"design_get_{what}_names", design, buffer, len(buffer), length)
    return list(ffi.unpack(buffer, length[0]).decode().split("\0")[:-1])


def _die(design: Any) -> list[Any]:
    return [get(f"design_get_{what}", design) for what in ("cells", "nets", "rows")]


def _bookshelf(path: Path) -> Any:
    design = make("design_read", context(), path.with_name("design.aux"))
    return _die(design), names(design), names(design, "net")


def read_chip(shared: Any, path: Path, lef: Path) -> Any:
    name = ffi.new("char[]", bytes(lef))
    return make("design_read_lefdef", shared, path, [name], 1, None)


def _chip(path: Path) -> Any:
    files = {".def": SAMPLES / "chip.def", ".lef": SAMPLES / "chip.lef", path.suffix: path}
    design = read_chip(context(), *files.values())
    parts = "masters master_pins orientations row_attributes regions cell_regions blockages halos"
    arrays = [get(f"design_get_{what}", design) for what in [*parts.split(), "pin_slots"]]
    return _die(design), arrays, names(design), names(design, "net")


def _start(path: Path) -> Any:
    design = make("design_read", context(), SAMPLES / "design.aux")
    x, y = ffi.new("double[6]"), ffi.new("double[6]")
    call("design_read_placement", design, path, x, y, 6)
    return repr([*x, *y])


def _dies(path: Path) -> Any:
    design, rules = make("design_read", context(), path), struct("die_rules")
    call("design_get_die_rules", design, rules)
    dies = _die(design), _die(make("design_get_top_die", design))
    return dies, bytes(ffi.buffer(rules)), names(design), names(design, "net")


def _boxes(path: Path) -> Any:
    return get("tree_get_boxes", make("tree_read", context(), path))


def _precedence(path: Path) -> Any:
    tree = make("tree_read", context(), SAMPLES / "boxes.txt")
    call("tree_read_precedence", tree, path)
    return get("tree_get_precedence", tree)


def _packing(path: Path) -> Any:
    tree = make("tree_read_result", context(), path)
    return get("tree_get_boxes", tree), get("tree_get_positions", tree)


def _graph(path: Path) -> Any:
    return get("graph_get_arrays", make("graph_read", context(), path, lib.PLK_GRAPH_FORMAT_DETECT))


def _hypergraph() -> Any:
    return make("graph_read", context(), SAMPLES / "hypergraph.hgr", lib.PLK_GRAPH_FORMAT_DETECT)


def _partition(path: Path) -> Any:
    graph = _hypergraph()
    call("graph_read_blocks", graph, path)
    return get("graph_get_blocks", graph)


def _fixed(path: Path) -> Any:
    """Fixed vertices have no getter, but they show in which partitions are legal."""
    graph, legal = _hypergraph(), []
    call("graph_read_fixed", graph, path)
    options, result = struct("graph_options", imbalance=50), struct("graph_result")
    for bits in range(1, 63):
        call("graph_set_blocks", graph, [bits >> vertex & 1 for vertex in range(6)], 6)
        call("graph_evaluate", graph, options, result)
        legal.append(result.legal)
    return legal


def _contents(maze: Any) -> Any:
    arrays = [get(f"maze_get_{what}", maze) for what in ("nets", "cells", "segments")]
    return info(maze).width, arrays


def _maze(path: Path) -> Any:
    return _contents(make("maze_read", context(), path))


def _routed_maze(path: Path) -> Any:
    return _contents(make("maze_read_result", context(), path))


def _segments(path: Path) -> Any:
    maze = make("maze_read", context(), SAMPLES / "capacity_grid.txt")
    call("maze_read_routes", maze, path)
    return _contents(maze)


READERS: dict[str, Callable[[Path], Any]] = {
    **{f"design.{end}": _bookshelf for end in ("aux", "nodes", "nets", "wts", "pl", "scl")},
    "start.pl": _start,
    "chip.def": _chip,
    "chip.lef": _chip,
    "dies.txt": _dies,
    "boxes.txt": _boxes,
    "precedence.txt": _precedence,
    "packing.txt": _packing,
    "hypergraph.hgr": _graph,
    "hypergraph.fix": _fixed,
    "partition.txt": _partition,
    "metis.graph": _graph,
    "numbered.txt": _graph,
    "unnumbered.txt": _graph,
    "maze.txt": _maze,
    "routed_maze.txt": _routed_maze,
    "capacity_grid.txt": _maze,
    "segments.txt": _segments,
}


def text_of(sample: str) -> str:
    return (SAMPLES / sample).read_text()


def read_as(sample: str, content: str | bytes, folder: Path) -> Any:
    """What is read when `content` takes the place of a sample."""
    if sample.startswith("design.") and not (folder / "design.aux").exists():
        shutil.copytree(SAMPLES, folder, dirs_exist_ok=True)
    (folder / sample).write_bytes(content.encode() if isinstance(content, str) else content)
    return READERS[sample](folder / sample)


# Each pattern ends in a count of things that follow.
COUNTS = {
    "design.nodes": r"Num\w+ : (\d+)",
    "design.nets": r"(?:Num\w+|NetDegree) : (\d+)",
    "design.scl": r"NumRows : (\d+)",
    "dies.txt": r"(?m)^(?:Num\w+|Tech|LibCell|Net) .*?(\d+)$",
    "packing.txt": r"(?m)^(\d+)$",
    "hypergraph.hgr": r"\A(\d+)|(?<=\A4 )(\d+)",
    "metis.graph": r"\A(\d+)|(?<=\A5 )(\d+)",
    "numbered.txt": r"\A(\d+)",
    "unnumbered.txt": r"\A(\d+)",
    "capacity_grid.txt": r"(?:net|clk 0|sum 1) (\d+)",
}


def miscounted(sample: str, change: Callable[[int], int]) -> list[str]:
    """The sample once for each count in it, with that count changed."""
    text = text_of(sample)
    spans = [found.span(found.lastindex or 0) for found in re.finditer(COUNTS[sample], text)]
    assert spans
    return [f"{text[:start]}{change(int(text[start:end]))}{text[end:]}" for start, end in spans]
