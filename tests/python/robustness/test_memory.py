"""Absurd sizes are refused before anything is allocated, and a lack of memory is a status."""

import gzip
import lzma
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pytest

from . import large, problems, states
from .calls import CALLS, WITHOUT_STATUS
from .formats import COUNTS, miscounted, read_as, text_of
from .host import in_child, memory_left
from .large import rows, written
from .library import PROTOTYPES, Refused, call, context, ffi, lib, make, refusal, solve

MIB = 1 << 20
Action = Callable[[], Any]


def refused_within(room: int, action: Action) -> tuple[int, str]:
    def work() -> tuple[int, str]:
        with memory_left(room):
            refused = refusal(action)
        return refused.status, refused.message

    return tuple(in_child(work, cpu_seconds=10))


@pytest.mark.parametrize("claim", [200_000_000, 4_294_967_298, 10**18, 10**30, -1])
@pytest.mark.parametrize("sample", COUNTS)
def test_a_count_that_the_file_cannot_hold_takes_no_memory(
    sample: str, claim: int, tmp_path: Path
) -> None:
    for text in miscounted(sample, lambda _: claim):
        status, message = refused_within(8 * MIB, partial(read_as, sample, text, tmp_path))
        assert status in (lib.PLK_ERROR_FORMAT, lib.PLK_ERROR_LIMIT) and sample in message, message


def changed(sample: str, old: str, new: str) -> Callable[[Path], Any]:
    return partial(read_as, sample, text_of(sample).replace(old, new))


def sparse_file(folder: Path) -> None:
    with open(folder / "boxes.txt", "wb") as file:
        file.truncate((16 << 30) + 1)
    make("tree_read", context(), folder / "boxes.txt")


PAST_A_LIMIT: dict[str, Callable[[Path], Any]] = {
    "threads": lambda _: context(1025),
    "bins on an axis": lambda _: make("grid_new", context(), 1, [(1 << 22) + 1], [0], [1]),
    "bins": lambda _: make("grid_new", context(), 3, [1 << 22] * 3, [0] * 3, [1] * 3),
    "vertices": lambda _: problems.graph(context(), (1 << 28) + 1, []),
    "weight": lambda _: problems.graph(context(), 2, [], [1 << 53, 1]),
    "blocks": lambda _: solve("graph_partition", states.new_graph(context()), blocks=65_537),
    "boxes": partial(read_as, "boxes.txt", "1 1 1\n" * 100_001),
    "maze cells": lambda _: make("maze_new", context(), 1 << 14, (1 << 14) + 1, 1),
    "maze cells that wrap": lambda _: make("maze_new", context(), 1 << 31, 1 << 31, 4),
    "layers": lambda _: make("maze_new", context(), 2, 2, 257),
    "cells with capacities": changed("capacity_grid.txt", "grid 5 4", "grid 8192 8193"),
    "capacity": changed("capacity_grid.txt", "capacity 2", "capacity 1073741825"),
    "sites": changed("design.scl", "NumSites : 40", "NumSites : 1073741825"),
    "rows": changed("dies.txt", "32 8 3", "32 8 16777217"),
    "text": sparse_file,
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_a_size_past_its_limit_takes_no_memory(name: str, tmp_path: Path) -> None:
    status, message = refused_within(8 * MIB, partial(PAST_A_LIMIT[name], tmp_path))
    assert status == lib.PLK_ERROR_LIMIT, message


@pytest.mark.parametrize("filling, status", [(b"\0", "FORMAT"), (b" ", "MEMORY")])
@pytest.mark.parametrize(
    "compress", [gzip.compress, partial(lzma.compress, preset=0)], ids=["gzip", "xz"]
)
def test_a_small_file_that_unpacks_to_gigabytes_is_a_status(
    compress: Callable[[bytes], bytes], filling: bytes, status: str, tmp_path: Path
) -> None:
    action = partial(read_as, "boxes.txt", compress(filling * MIB) * 4096, tmp_path)
    assert refused_within(32 * MIB, action)[0] == getattr(lib, f"PLK_ERROR_{status}")


def test_threads_that_cannot_start_are_a_status() -> None:
    assert refused_within(20 * MIB, lambda: context(64))[0] == lib.PLK_ERROR_MEMORY


def solving(solver: str, handle: Any, **options: Any) -> Action:
    return lambda: solve(solver, handle, effort=1, **options)


def reading(function: str, text: str, *arguments: Any) -> Action:
    return partial(make, function, context(), written("input", text), *arguments)


def large_library() -> Action:
    cells = "Tech old 50002\n" + rows("LibCell c{n} 1 1 1\nPin a 0 0\n", 50_000)
    return reading("design_read", text_of("dies.txt").replace("Tech old 2\n", cells))


def saved_routes() -> Action:
    maze = make("maze_read", context(), large.capacity_grid(50_000))
    routes = rows("net{n} {n}\n({small}, 0, 1)-({small}, 9, 1)\n!\n", 50_000)
    return partial(call, "maze_read_routes", maze, written("routes", routes))


def grid_step(bins: list[int]) -> Action:
    axes, ones = len(bins), ffi.new("double[]", [1] * 50_000)
    pull = ffi.new("double[]", len(ones))

    def step() -> None:
        grid = make("grid_new", context(), axes, bins, [0] * axes, bins)
        call("grid_step_f64", grid, *[ones] * 6, None, len(ones), 1, pull, None, None)

    return step


def netlist(count: int) -> Any:
    return problems.graph(context(), count, problems.local_nets(count))


def sparse(solver: str) -> Action:
    """Few cells in many rows."""
    design = problems.design(context(), [4] * 20, [range(20)], fill=1e-4, row_count=20_000)
    return lambda: solving(solver, make("placer_new", design))()


def steiner_maze() -> Any:
    return problems.maze(context(), (400, 400), [problems.scattered(400, 100)])


# Shapes and methods that the large call of a function does not reach. Each prepares, with all the
# memory it likes, an action that needs some megabytes.
HUNGRY: dict[str, Callable[[], Action]] = {
    "read two dies": large_library,
    "read METIS": lambda: reading(
        "graph_read",
        "50001 50000\n" + rows("{next} ", 50_001)[2:] + "\n" + "1\n" * 50_000,
        lib.PLK_GRAPH_FORMAT_METIS,
    ),
    "read a list": lambda: reading("graph_read", "50000\n" + rows("{n} {small}\n", 50_000), 0),
    "read a maze": lambda: reading("maze_read", rows("2:n{n} 0 2:n{n}\n", 50_000)),
    "read a maze of one row": lambda: reading("maze_read", "2 " + "0 " * 500_000 + "2"),
    "read segments": saved_routes,
    "step a grid": lambda: grid_step([256, 300]),
    "step a grid of prime length": lambda: grid_step([20_011, 2]),
    "place in many rows": lambda: sparse("placer_run"),
    "fold": lambda: solving("placer_run_3d", make("placer_new", problems.circuit(context(), 1500))),
    "fold many rows": lambda: sparse("placer_run_3d"),
    "bisect": lambda: solving("graph_partition", netlist(10_000)),
    "divide": lambda: solving("graph_partition", netlist(3000), blocks=300),
    "anneal": lambda: solving("tree_pack", problems.boxes(context(), 2000), method=1),
    "route a net": lambda: solving("maze_route", steiner_maze()),
    "route nets": lambda: solving("maze_route", problems.congested(context(), 300)),
}


def climb(action: Action, growth: float = 1.125) -> None:
    """Repeats the action with more and more memory, until that is no longer what it lacks."""
    room = MIB // 4
    while True:
        try:
            with memory_left(room):
                action()
            return
        except Refused as refused:
            assert refused.status == lib.PLK_ERROR_MEMORY, refused
        room = int(room * growth)


@pytest.mark.parametrize("name", HUNGRY)
def test_running_out_of_memory_at_any_point_is_a_status(name: str) -> None:
    in_child(lambda: climb(HUNGRY[name]()))


def items_for(name: str) -> int:
    """Solvers get fewer, as they run many times and need much more memory for each."""
    is_slow = "options" in PROTOTYPES[name] and name.startswith(("placer", "graph_part", "tree"))
    return 2000 if is_slow else 250_000


def test_every_exported_function_has_a_large_call() -> None:
    assert set(PROTOTYPES) == {*CALLS, *WITHOUT_STATUS}
    lacking = [
        name
        for name, entry in CALLS.items()
        if entry.state not in large.STATES
        or (large.needs_inputs(name) and name not in large.INPUTS)
    ]
    assert not lacking, "give these functions' states or inputs large counterparts in large.py"


# Functions that start from the same handle share the time that it takes to make.
GROUPS: dict[tuple[states.State, int], list[str]] = {}
for function, entry in CALLS.items():
    GROUPS.setdefault((entry.state, items_for(function)), []).append(function)


@pytest.mark.parametrize("names", GROUPS.values(), ids=lambda names: f"{names[0]}+{len(names) - 1}")
def test_no_function_aborts_when_memory_runs_out(names: list[str]) -> None:
    count = items_for(names[0])

    def climb_through(name: str, handle: Any, shared: Any) -> None:
        attempt = large.attempt(name, handle, shared, count)

        def run() -> None:
            if status := attempt.run():
                raise Refused(status)

        climb(run, 1.25)

    def find_faults() -> list[str]:
        shared, faults = context(), []
        handle = large.STATES[CALLS[names[0]].state](shared, count)
        for name in names:
            try:
                in_child(partial(climb_through, name, handle, shared))
            except AssertionError as fault:
                faults.append(f"plk_{name}: {fault}")
        return faults

    faults = in_child(find_faults)
    assert not faults, "\n".join(faults)
