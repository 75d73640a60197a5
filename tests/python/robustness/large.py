"""The calls of `calls`, on handles and inputs so large that a copy of either takes megabytes.

Most follow from the small call: its state has a large counterpart, its arrays are repeated, and
its counts grow. `INPUTS` has the arguments for which that would not be valid or not be large.
"""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from . import problems, states
from .calls import CALLS
from .formats import read_chip, text_of
from .library import PROTOTYPES, call, count_of, info, lib, make, solve
from .sweep import Attempt

# A state or an input for about this many items.
Large = Callable[[Any, int], Any]


def rows(template: str, count: int) -> str:
    return "".join(template.format(n=n, next=n + 1, small=n % 200) for n in range(count))


def written(name: str, text: str) -> Path:
    Path(name).write_text(text)
    return Path(name)


def _grid(context: Any, count: int) -> Any:
    side = 2 * math.isqrt(count // 16)
    grid = make("grid_new", context, 3, [side, side, 4], [0, 0, 0], [side, side, 4])
    call("grid_update_f64", grid, *states.CHARGES.values(), None, 3, 1.0)
    return grid


def _chip_files(count: int) -> tuple[Path, Path]:
    """A DEF and its LEF, with many of everything that they may list."""
    cells, few = count // 4, count // 16
    library = text_of("chip.lef") + rows(
        "MACRO m{n} SIZE 0.2 BY 1 ; PIN a PORT LAYER m1 ; RECT 0 0 0.1 0.1 ; END END a END m{n}\n",
        few,
    )
    sections = {
        "REGIONS": ("- r{n} ( 0 {n}000 ) ( 900 {next}000 ) ;\n", few),
        "COMPONENTS": ("- u{n} inv + PLACED ( 0 {n}000 ) N + HALO 1 1 1 1 ;\n", cells + 1),
        "PINS": ("- p{n} + NET n{n} + DIRECTION INPUT ;\n", few),
        "BLOCKAGES": ("- PLACEMENT RECT ( 7000 {n}000 ) ( 8000 {next}000 ) ;\n", few),
        "NETS": ("- n{n} ( u{n} y ) ( u{next} a ) ;\n", cells),
        "GROUPS": ("- g{n} u{n} + REGION r{n} ;\n", few),
    }
    text = text_of("chip.def").split("DIEAREA")[0] + f"DIEAREA ( 0 0 ) ( 10000 {cells + 1}000 ) ;\n"
    text += rows("ROW r{n} core 0 {n}000 N DO 40 BY 1 STEP 200 0 ;\n", cells + 1)
    text += (
        f"TRACKS X 100 DO 50 STEP 200 LAYER m2 ;\nTRACKS Y 100 DO {5 * cells} STEP 200 LAYER m1 ;\n"
    )
    for name, (item, items) in sections.items():
        text += f"{name} {items} ;\n{rows(item, items)}END {name}\n"
    return written("chip.def", text + "END DESIGN\n"), written("chip.lef", library)


def _chip(context: Any, count: int) -> Any:
    return read_chip(context, *_chip_files(count))


def _dies(context: Any, count: int) -> Any:
    return problems.dies(context, count, [[cell - 1, cell] for cell in range(1, count)])


def _placer(design: Large) -> Large:
    return lambda context, count: make("placer_new", design(context, count))


def _after(state: Large, solver: str, *arguments: Any, share: float = 1, **options: Any) -> Large:
    def reach(context: Any, count: int) -> Any:
        handle = state(context, int(share * count))
        solve(solver, handle, *arguments, effort=1, **options)
        return handle

    return reach


def _placed(context: Any, count: int) -> Any:
    """Cells of one width side by side, which is legal without the time that a solver takes."""
    design = problems.design(context, [4] * count, problems.local_nets(count))
    placer, row_count = make("placer_new", design), info(design).row_count
    x = [4 * (cell // row_count) for cell in range(count)]
    y = [problems.ROW_HEIGHT * (cell % row_count) for cell in range(count)]
    call("placer_set_positions", placer, x, y, None, count)
    return placer


def _graph(context: Any, count: int) -> Any:
    graph = problems.graph(context, count, problems.local_nets(count))
    call("graph_set_blocks", graph, [vertex % 2 for vertex in range(count)], count)
    return graph


def _tree(context: Any, count: int) -> Any:
    count = min(count, MOST_BOXES)
    tree = problems.boxes(context, count)
    call(
        "tree_set_precedence", tree, list(range(count // 9)), [count - 1] * (count // 9), count // 9
    )
    call("tree_rotate", tree, 1)
    call("tree_decode", tree, None)
    return tree


def _side(count: int) -> int:
    """Of a maze, whose cells take few bytes."""
    return 2 * math.isqrt(count)


def _maze(context: Any, count: int) -> Any:
    """A net along every other row."""
    side = _side(count)
    return problems.maze(
        context, (side, side), [[(0, y), (side - 1, y)] for y in range(0, side, 2)]
    )


def _searched(context: Any, count: int) -> Any:
    maze = make("maze_new", context, count, 1, 1)
    solve("maze_find_path", maze, [0, 0, 0], 1, [count - 1, 0, 0], 1)
    return maze


MOST_BOXES = 100_000
STATES: dict[states.State, Large] = {
    states.the_context: lambda context, _: context,
    states.filled_grid: _grid,
    states.flat_design: problems.circuit,
    states.chip: _chip,
    states.chip_placer: _placer(_chip),
    states.two_dies: _dies,
    states.new_placer: _placer(problems.circuit),
    states.new_die_placer: _placer(_dies),
    states.stepped: _after(_placer(problems.circuit), "placer_step", 2),
    states.placed: _placed,
    states.folded: _after(_placer(problems.circuit), "placer_spread_3d", share=0.2, time_limit=0.1),
    states.stacked: _after(_placer(_dies), "placer_spread_3d", share=0.2, time_limit=0.1),
    states.partitioned: _graph,
    states.decoded: _tree,
    states.routed: _after(_maze, "maze_route"),
    states.searched: _searched,
}


def _bookshelf(count: int) -> Path:
    for name in ("design.aux", "design.scl"):
        written(name, text_of(name))
    written("design.nodes", rows("a/long/name/{n} 1 10\n", count + 1))
    net = "NetDegree : 2 n{n}\na/long/name/{n} : %1 %1\na/long/name/{next}\n"
    written("design.nets", rows(net, count))
    written("design.wts", rows("n{n} 2\n", count))
    written("design.pl", rows("a/long/name/{n} 0 0 DIMS = (2, 10)\n", count + 1))
    return Path("design.aux")


def capacity_grid(count: int) -> Path:
    head = f"grid 200 200\nvertical capacity 9\nhorizontal capacity 9\nnum net {count}\n"
    return written("grid", head + rows("net{n} {n} 1\n{small} 0\n", count))


def _saved(maze: Any) -> Path:
    call("maze_write", maze, Path("routes"), lib.PLK_MAZE_LAYOUT_MATRIX)
    return Path("routes")


def _nets(count: int) -> dict[str, Any]:
    return {"offsets": list(range(0, 2 * count + 1, 2)), "net_count": count, "pin_count": 2 * count}


def _maze_nets(maze: Any, count: int) -> dict[str, Any]:
    width = info(maze).width
    pins = [value for cell in range(2 * count) for value in (cell % width, cell // width, 0)]
    return {**_nets(count), "pins": pins}


def _chain(tree: Any, _: int) -> dict[str, Any]:
    none = [lib.PLK_TREE_NONE]
    return {"left": [*range(1, info(tree).box_count), *none], "middle": none, "right": none}


def _top_die(design: Any, _: int) -> dict[str, Any]:
    return {"top": lambda _: design, "rules": {"hi": [1e6, 1e6]}}


def _file(template: str, head: str = "", most: int = 1 << 30) -> Large:
    def write(_: Any, count: int) -> dict[str, Any]:
        count = min(count, most)
        return {"path": written("input", head.format(count) + rows(template, count))}

    return write


def _lefdef(_: Any, count: int) -> dict[str, Any]:
    design, library = _chip_files(count)
    return {"path": design, "lef_paths": [library], "lef_count": 1}


def _master_pins(design: Any, _: int) -> dict[str, Any]:
    masters = info(design).master_count
    return {"offsets": list(range(0, 8 * masters + 1, 8)), "master_pin_count": 8 * masters}


INPUTS: dict[str, Large] = {
    "grid_new": lambda _, count: {"bins": [count // 100, 400]},
    "design_read": lambda _, count: {"path": _bookshelf(count // 4)},
    "design_set_nets": lambda _, count: _nets(count),
    "design_set_rows": lambda _, count: {"y": list(range(0, 10 * count, 10))},
    "design_read_lefdef": _lefdef,
    "design_set_master_pins": _master_pins,
    "design_set_net_pins": lambda *_: {"master_pin": [lib.PLK_DESIGN_NONE]},
    "design_set_regions": lambda *_: {
        "offsets": list(range(0, 240_001, 4)),
        "region_count": 60_000,
        "region_rect_count": 240_000,
    },
    "design_set_pin_slots": lambda _, count: {"x": list(range(count))},
    "placer_read_placement": _file("c{n} 0 0 : FN\n"),
    "design_read_placement": _file("c{n} 0 0\n"),
    "design_set_dies": _top_die,
    "graph_new": lambda _, count: _nets(count),
    "graph_read": _file("1 {next}\n", "{0} {0}\n"),
    "graph_read_fixed": _file("-1\n"),
    "graph_read_blocks": _file("{small}\n"),
    "graph_set_caps": lambda *_: {"block_count": 65_536},
    "tree_new": lambda *_: {"box_count": MOST_BOXES},
    "tree_read": _file("1 2 {next}\n", most=MOST_BOXES),
    "tree_read_result": _file("1 1 1 0 0 {n}\n", "1 1 {0}\n{0}\n", MOST_BOXES),
    "tree_read_precedence": _file("{n} {next}\n", most=MOST_BOXES - 1),
    "tree_set_outline": lambda *_: {"width": 1e9, "depth": 1e9},
    "tree_set_links": _chain,
    "maze_new": lambda _, count: {"width": count},
    "maze_read": lambda _, count: {"path": capacity_grid(count // 4)},
    "maze_read_result": _file("2:n{n} 3:n{n} 2:n{n}\n", most=50_000),
    "maze_read_routes": lambda maze, _: {"path": _saved(maze)},
    "maze_set_obstacles": lambda *_: {"obstacles": [0]},
    "maze_set_nets": _maze_nets,
    "maze_find_path": lambda _, count: {"sources": [0], "targets": [count - 1, 0, 0]},
}


def needs_inputs(name: str) -> bool:
    """A file to read and the offsets of nets cannot be made by repeating the small ones."""
    given = CALLS[name].given
    return "offsets" in given or any(isinstance(value, Path) for value in given.values())


def attempt(name: str, handle: Any, context: Any, count: int) -> Attempt:
    """Valid arguments for a call on a handle that `STATES` has made for `count` items."""
    given = dict(CALLS[name].given)
    for parameter, value in given.items():
        if (
            parameter.endswith("_count")
            and PROTOTYPES[name][parameter] == "size_t"
            and isinstance(value, int)
        ):
            given[parameter] = count
    if "names" in given:
        wanted = count_of(handle, list(PROTOTYPES[name])[-1])
        given["names"] = rows("a/long/name/{n} ", wanted).split()
    if "capacity" in given:
        given["capacity"] = 8 * count
    given.update(INPUTS[name](handle, count) if name in INPUTS else {})
    return Attempt(name, handle, context, given, length=8 * count)
