"""Whatever a C caller gets wrong, it gets a status and a message, and its handle works on."""

import random
import subprocess
import threading
from typing import Any

import pytest

from . import states
from .calls import CALLS, WITHOUT_STATUS
from .host import hosted
from .library import LIBRARY, PROTOTYPES, call, context, ffi, kind_of, last_error, lib, on_progress
from .sweep import Attempt, functions_of, snapshot

BAD_ARGUMENT = (lib.PLK_ERROR_ARGUMENT, lib.PLK_ERROR_LIMIT, lib.PLK_ERROR_IO)
SOLVERS = [
    name
    for name, types in PROTOTYPES.items()
    if {"options", "result"} <= set(types) and not name.endswith("_evaluate")
]


def test_every_exported_function_is_swept() -> None:
    symbols = subprocess.check_output(["nm", "-D", "--defined-only", "-j", LIBRARY], text=True)
    exported = {name.removeprefix("plk_") for name in symbols.split()}
    assert exported == set(PROTOTYPES)
    assert exported == {*CALLS, *WITHOUT_STATUS}, "give each new function an entry in calls.py"


def stale_message() -> str:
    """Leaves a message that no other call gives."""
    lib.plk_context_new(123456, ffi.new("plk_context **"))
    return last_error()


@pytest.mark.parametrize("name", CALLS)
@hosted
def test_each_bad_argument_is_refused_and_changes_nothing(name: str) -> None:
    shared, faults = context(), []
    handle = CALLS[name].state(shared)
    before = snapshot(kind_of(handle), handle, shared)
    for spoilt, spoil in Attempt(name, handle, shared).spoilers():
        attempt = Attempt(name, handle, shared)
        if attempt.allows(spoilt):
            attempt = Attempt(name, CALLS[name].state(shared), shared)
            spoil(attempt.arguments)
            if attempt.run() != lib.PLK_OK:
                faults.append(f"{spoilt} is valid, but: {last_error()}")
            continue
        spoil(attempt.arguments)
        outputs, stale = attempt.outputs(), stale_message()
        status, message = attempt.run(), last_error()
        if status not in BAD_ARGUMENT or message in ("", stale):
            faults.append(f"{spoilt} gives status {status} and {message!r}")
        elif attempt.outputs() != outputs:
            faults.append(f"{spoilt} is refused, but an output is written")
        elif snapshot(kind_of(handle), handle, shared) != before:
            faults.append(f"{spoilt} is refused, but the handle changes")
        if status == lib.PLK_OK:
            handle = CALLS[name].state(shared)
            before = snapshot(kind_of(handle), handle, shared)
    assert not faults, "\n".join(faults)
    assert Attempt(name, handle, shared).run() == lib.PLK_OK, last_error()


@hosted
def test_a_struct_may_end_only_where_a_field_does() -> None:
    for name in (name for name in PROTOTYPES if name.endswith("_init")):
        layout = ffi.typeof(f"plk_{name.removesuffix('_init')}")
        whole, memory = ffi.sizeof(layout), ffi.new(f"{layout.cname}[2]")
        ends = {field.offset + ffi.sizeof(field.type) for _, field in layout.fields[1:]}
        init = getattr(lib, f"plk_{name}")
        assert {size for size in range(whole + 1) if init(memory, size) == lib.PLK_OK} == ends, name


@hosted
def test_functions_without_a_status_take_anything() -> None:
    for name in WITHOUT_STATUS:
        function = getattr(lib, f"plk_{name}")
        if name.endswith("_free"):
            function(ffi.NULL)
        elif PROTOTYPES[name]:
            codes = [0, 5, 11, (1 << 31) - 1, -1 if name == "status_name" else (1 << 32) - 1]
            assert all(ffi.string(function(code)) for code in codes)
        else:
            assert function() != ffi.NULL


TOO_EARLY = {
    states.flat_design: "design_get_die_rules design_get_top_die",
    states.new_placer: "placer_get_tiers placer_get_centers placer_get_terminals",
    states.stepped: "placer_refine",
    states.new_die_placer: "placer_run placer_spread placer_legalize placer_refine",
    states.stacked: "placer_evaluate",
    states.new_graph: "graph_evaluate graph_get_blocks graph_write graph_plot",
    states.new_tree: "tree_undo tree_get_positions tree_evaluate tree_write tree_plot",
    states.empty_maze: "maze_get_path",
}


@hosted
def test_a_call_that_comes_too_early_says_so() -> None:
    shared, faults = context(), []
    for state, names in TOO_EARLY.items():
        for name in names.split():
            stale, status = stale_message(), Attempt(name, state(shared), shared).run()
            if status != lib.PLK_ERROR_STATE or last_error() == stale:
                faults.append(f"{name} gives status {status} and {last_error()!r}")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("kind", states.STATES)
@hosted
def test_calls_in_any_order_succeed_or_leave_the_handle_as_it_was(kind: str) -> None:
    shared, order = context(), random.Random(1)
    for state in states.STATES[kind] * 3:
        handle, names = state(shared), functions_of(kind)
        order.shuffle(names)
        for index, name in enumerate(names):
            before = snapshot(kind, handle, shared)
            status = Attempt(name, handle, shared).run()
            story = f"{last_error()}, after {names[: index + 1]}"
            assert status != lib.PLK_ERROR_INTERNAL, story
            assert status == lib.PLK_OK or snapshot(kind, handle, shared) == before, story


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    "solver", ["placer_run", "placer_run_3d", "graph_partition", "tree_pack", "maze_route"]
)
@hosted
def test_a_running_handle_refuses_its_callback_and_other_threads(solver: str, threads: int) -> None:
    shared, statuses = context(threads), []
    handle = (states.capacity_grid if solver == "maze_route" else CALLS[solver].state)(shared)
    kind, caller = kind_of(handle), threading.get_ident()
    attempts = [Attempt(name, handle, shared) for name in functions_of(kind)]
    neighbour = Attempt("graph_partition", states.new_graph(shared), shared)
    heard: list[Any] = []

    def intrude() -> None:
        statuses.extend(attempt.run() for attempt in attempts)
        getattr(lib, f"plk_{kind}_free")(handle)

    def listen(_: Any) -> None:
        intrude()
        other = threading.Thread(target=intrude)
        other.start()
        other.join()
        heard.append(threading.get_ident())

    def listen_once(report: Any) -> None:
        if not heard:
            listen(report)

    _callback = on_progress(shared, listen_once)
    assert Attempt(solver, handle, shared).run() == lib.PLK_OK, last_error()
    assert heard == [caller] and statuses == [lib.PLK_ERROR_BUSY] * (2 * len(attempts))
    assert neighbour.run() == Attempt(f"{kind}_get_info", handle, shared).run() == lib.PLK_OK


@pytest.mark.parametrize("threads", [1, 2])
@hosted
def test_a_callback_may_run_another_handle_of_its_context(threads: int) -> None:
    shared, statuses = context(threads), []
    inner = Attempt("graph_partition", states.new_graph(shared), shared)

    def listen(_: Any) -> None:
        call("context_set_progress", shared, None, None)
        statuses.append(inner.run())

    _callback = on_progress(shared, listen)
    assert Attempt("placer_run", states.new_placer(shared), shared).run() == lib.PLK_OK
    assert set(statuses) == {lib.PLK_OK}


@hosted
def test_a_handle_outlives_its_context() -> None:
    for solver in SOLVERS:
        attempt = Attempt(solver, CALLS[solver].state(context(2)), None)
        assert attempt.run() == lib.PLK_OK, last_error()
