"""Small handles of every kind, in each state that a caller can bring them to."""

from collections.abc import Callable
from typing import Any

from .formats import SAMPLES, read_chip
from .library import call, make, solve

State = Callable[[Any], Any]

# Three cells for a grid: their centres, then their sizes.
CHARGES = {
    "x": [1.0, 5.0, 6.5],
    "y": [2.0, 4.0, 7.0],
    "z": [1.0, 3.0, 2.0],
    "width": [1.0, 2.0, 3.0],
    "height": [2.0, 2.0, 1.0],
    "depth": [1.0, 1.0, 2.0],
}


def the_context(context: Any) -> Any:
    return context


def empty_grid(context: Any) -> Any:
    return make("grid_new", context, 3, [4, 4, 2], [0, 0, 0], [8, 8, 4])


def filled_grid(context: Any) -> Any:
    grid = empty_grid(context)
    call("grid_update_f64", grid, *CHARGES.values(), None, 3, 1.0)
    return grid


def empty_design(context: Any) -> Any:
    return make("design_new", context)


def flat_design(context: Any) -> Any:
    return make("design_read", context, SAMPLES / "design.aux")


def chip(context: Any) -> Any:
    return read_chip(context, SAMPLES / "chip.def", SAMPLES / "chip.lef")


def chip_placer(context: Any) -> Any:
    return make("placer_new", chip(context))


def two_dies(context: Any) -> Any:
    return make("design_read", context, SAMPLES / "dies.txt")


def new_placer(context: Any) -> Any:
    return make("placer_new", flat_design(context))


def new_die_placer(context: Any) -> Any:
    return make("placer_new", two_dies(context))


def _after(state: State, solver: str, *arguments: Any) -> State:
    def reach(context: Any) -> Any:
        handle = state(context)
        solve(solver, handle, *arguments, effort=1)
        return handle

    return reach


stepped = _after(new_placer, "placer_step", 2)
placed = _after(new_placer, "placer_run")
folded = _after(new_placer, "placer_run_3d")
stacked = _after(new_die_placer, "placer_run_3d")


def new_graph(context: Any) -> Any:
    return make("graph_read", context, SAMPLES / "hypergraph.hgr", 0)


partitioned = _after(new_graph, "graph_partition")


def new_tree(context: Any) -> Any:
    return make("tree_read", context, SAMPLES / "boxes.txt")


def decoded(context: Any) -> Any:
    tree = new_tree(context)
    call("tree_read_precedence", tree, SAMPLES / "precedence.txt")
    call("tree_rotate", tree, 1)
    call("tree_decode", tree, None)
    return tree


def empty_maze(context: Any) -> Any:
    return make("maze_new", context, 5, 4, 1)


def new_maze(context: Any) -> Any:
    return make("maze_read", context, SAMPLES / "maze.txt")


def capacity_grid(context: Any) -> Any:
    return make("maze_read", context, SAMPLES / "capacity_grid.txt")


routed = _after(new_maze, "maze_route")
searched = _after(empty_maze, "maze_find_path", [0, 0, 0], 1, [3, 2, 0], 1)

STATES: dict[str, list[State]] = {
    "grid": [empty_grid, filled_grid],
    "design": [empty_design, flat_design, chip, two_dies],
    "placer": [new_placer, chip_placer, new_die_placer, stepped, placed, folded, stacked],
    "graph": [new_graph, partitioned],
    "tree": [new_tree, decoded],
    "maze": [empty_maze, new_maze, capacity_grid, routed, searched],
}
