"""Placers: global placement, legalization and detailed placement, flat or on a stack."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _convert as convert
from . import _structs as structs
from ._convert import FilePath, Floats, Indices
from ._design import ROW_TYPES, Design, Positions, Rows, positions_of
from ._handle import pointer_of
from ._library import lib
from ._picture import Drawable
from ._structs import Result, SearchOptions

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Stage(IntEnum):
    """The stage in which a point of the history was taken."""

    GLOBAL = lib.PLK_STAGE_GLOBAL
    LEGALIZE = lib.PLK_STAGE_LEGALIZE
    REFINE = lib.PLK_STAGE_REFINE


class StackMethod(IntEnum):
    """How cells get their tiers: with their positions in a 3D field, or first by a minimum cut."""

    FIELD = lib.PLK_STACK_METHOD_FIELD
    PARTITION = lib.PLK_STACK_METHOD_PARTITION


class Mirror(IntEnum):
    """Which cells may be mirrored or turned to shorten wires: those with masters, all, or none."""

    MASTERS = lib.PLK_MIRROR_MASTERS
    ALL = lib.PLK_MIRROR_ALL
    NEVER = lib.PLK_MIRROR_NEVER


class ViolationKind(IntEnum):
    """A rule that a cell breaks."""

    UNPLACED = lib.PLK_VIOLATION_UNPLACED
    OFF_ROW = lib.PLK_VIOLATION_OFF_ROW
    OFF_SITE = lib.PLK_VIOLATION_OFF_SITE
    OUTSIDE_ROWS = lib.PLK_VIOLATION_OUTSIDE_ROWS
    WRONG_SITE = lib.PLK_VIOLATION_WRONG_SITE
    ORIENTATION = lib.PLK_VIOLATION_ORIENTATION
    RAIL = lib.PLK_VIOLATION_RAIL
    OUTSIDE_DIE = lib.PLK_VIOLATION_OUTSIDE_DIE
    OVERLAP = lib.PLK_VIOLATION_OVERLAP
    IN_HALO = lib.PLK_VIOLATION_IN_HALO
    IN_BLOCKAGE = lib.PLK_VIOLATION_IN_BLOCKAGE
    OUTSIDE_REGION = lib.PLK_VIOLATION_OUTSIDE_REGION
    IN_FENCE = lib.PLK_VIOLATION_IN_FENCE
    OFF_SLOT = lib.PLK_VIOLATION_OFF_SLOT


class PlacerOptions(SearchOptions, total=False):
    """The keywords of every flat stage."""

    target_density: float
    """The greatest share of any neighbourhood's free area that cells should take.

    Default: the design's `default_density`, which is 1 unless it has masters.
    """
    target_overflow: float
    """The overlap at which global placement ends. Default 0: the placer chooses."""
    max_iterations: int
    """The most iterations of global placement in one call. Default 10000."""
    warm_start: bool
    """Start from the cells' current positions. Default False."""
    mirror: Mirror | str
    """Default MASTERS."""


class StackOptions(SearchOptions, total=False):
    """The keywords for placing on a stack."""

    via_weight: float
    """The length of wire that a crossing is worth. Default 0 for dies, a row's height for tiers."""
    tiers: int
    """From 2 to 16; a design of two dies takes only 2. Default 2."""
    method: StackMethod | str
    """Default FIELD."""


class PlacerHistory(NamedTuple):
    """The `Stage`, weighted wirelength and overflow after each step."""

    stage: Indices
    hpwl: Floats
    overflow: Floats


class Violations(NamedTuple):
    """Each violation's cell, `ViolationKind`, and the cell, blockage or region that it names."""

    cell: Indices
    kind: Indices
    other: Indices


class Centers(NamedTuple):
    """Cells' centres. z is in tiers: 0.5 is the middle of the bottom one."""

    x: Floats
    y: Floats
    z: Floats


class Terminals(NamedTuple):
    """The net and centre of each terminal between two dies."""

    net: Indices
    x: Floats
    y: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PlacerResult(Result):
    """A placement and its figures. `x` and `y` are all cells' lower-left corners."""

    hpwl: float
    weighted_hpwl: float
    overflow: float
    target_density: float
    iterations: int
    legal: bool
    x: Floats
    y: Floats
    orientation: Indices = field(default_factory=lambda: np.empty(0, np.uint32))
    """Each cell's `Orientation`."""
    mean_displacement: float = field(default=0.0, compare=False)
    """How far the call moved the cells that had a position, along x plus along y."""
    max_displacement: float = field(default=0.0, compare=False)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StackResult(Result):
    """A stacked placement and its figures. Only two bonded dies have terminals."""

    hpwl: float
    weighted_hpwl: float
    overflow: float
    crossings: int
    iterations: int
    legal: bool
    x: Floats
    y: Floats
    tier: Indices
    terminal_net: Indices
    terminal_x: Floats
    terminal_y: Floats


@dataclass(frozen=True, kw_only=True)
class PlacerInfo:
    """A placer's counts."""

    cell_count: int
    net_count: int
    sample_count: int
    tier_count: int
    tier_row_count: int
    terminal_count: int


class Placer(Drawable):
    """A copy of a design as it is now, and a current placement, on the design's context.

    `run` does everything. Or run the stages one by one: `initialize`, `spread` (or `step`),
    `legalize`, `refine`.
    """

    _struct, _free, _plot = "plk_placer", lib.plk_placer_free, lib.plk_placer_plot

    def __init__(self, design: Design) -> None:
        pointer = pointer_of("design", design, Design)
        self._context = design._context
        self._adopt(lib.plk_placer_new, pointer)
        self._defaults: PlacerOptions = {"target_density": design.get_info().default_density}

    def run(self, **options: Unpack[PlacerOptions]) -> PlacerResult:
        """Runs every stage, and leaves a legal placement, even if it is cut short."""
        return self._stage(lib.plk_placer_run, options)

    def initialize(self, **options: Unpack[PlacerOptions]) -> PlacerResult:
        """Makes the initial placement, which begins a new global placement."""
        return self._stage(lib.plk_placer_initialize, options)

    def spread(self, **options: Unpack[PlacerOptions]) -> PlacerResult:
        """Runs global placement to its end. Cells end up evenly spread, but not on sites."""
        return self._stage(lib.plk_placer_spread, options)

    def step(self, iterations: int = 1, **options: Unpack[PlacerOptions]) -> PlacerResult:
        """As `spread`, but stops with `Stop.ITERATION_LIMIT` after `iterations`."""
        return self._stage(lib.plk_placer_step, options, convert.whole("iterations", iterations))

    def legalize(self, **options: Unpack[PlacerOptions]) -> PlacerResult:
        """Moves the cells onto sites, with no overlap, as little as it can."""
        return self._stage(lib.plk_placer_legalize, options)

    def refine(self, **options: Unpack[PlacerOptions]) -> PlacerResult:
        """Shortens the wires of a legal placement, and keeps it legal."""
        return self._stage(lib.plk_placer_refine, options)

    def evaluate(self) -> PlacerResult:
        """Measures the current flat placement, and checks whether it is legal."""
        return self._flat_result(lib.plk_placer_evaluate)

    def run_3d(self, **options: Unpack[StackOptions]) -> StackResult:
        """Chooses each cell's tier and position, and leaves a legal placement."""
        return self._stack(lib.plk_placer_run_3d, options)

    def spread_3d(self, **options: Unpack[StackOptions]) -> StackResult:
        """Runs 3D global placement alone. Each cell is then on its nearest tier, and not legal."""
        return self._stack(lib.plk_placer_spread_3d, options)

    def set_positions(self, x: ArrayLike, y: ArrayLike, placed: ArrayLike | None = None) -> None:
        """Moves the movable cells. A warm start seats those not `placed` by their nets."""
        left, bottom = positions_of(x, y)
        flags = convert.optional("placed", placed, np.uint32, left.shape)
        self._call(lib.plk_placer_set_positions, left, bottom, flags, len(left))

    def set_orientations(self, orientation: ArrayLike) -> None:
        """Gives each movable cell an `Orientation`. Its lower-left corner stays where it is."""
        codes = convert.array("orientation", orientation, np.uint32)
        self._call(lib.plk_placer_set_orientations, codes, len(codes))

    def read_placement(self, path: FilePath) -> None:
        """Takes the placement in a DEF file, or for a design not from DEF in a .pl file."""
        self._call(lib.plk_placer_read_placement, convert.file_name(path))

    def set_net_weights(self, weight: ArrayLike) -> None:
        """Changes the nets' weights. A global placement in progress goes on with the new ones."""
        weights = convert.array("weight", weight, np.float64)
        self._call(lib.plk_placer_set_net_weights, weights, len(weights))

    def set_padding(self, padding: ArrayLike) -> None:
        """Keeps a clearance, rounded up to whole sites, to the left and right of each cell."""
        clearances = convert.array("padding", padding, np.float64)
        self._call(lib.plk_placer_set_padding, clearances, len(clearances))

    def get_info(self) -> PlacerInfo:
        """The counts."""
        info = self._get_struct("plk_placer_info", lib.plk_placer_get_info)
        return structs.record(PlacerInfo, info)

    def get_positions(self) -> Positions:
        """The current positions of all cells, fixed ones included."""
        count = self.get_info().cell_count
        return Positions(*self._get_arrays(lib.plk_placer_get_positions, count, float, float))

    def get_orientations(self) -> Indices:
        """The current `Orientation` of each cell."""
        count = self.get_info().cell_count
        return self._get_arrays(lib.plk_placer_get_orientations, count, np.uint32)[0]

    def get_violation_count(self) -> int:
        """The number of rules that the current flat placement breaks: 0 if it is legal."""
        return int(self._get_scalar("size_t", lib.plk_placer_get_violation_count))

    def get_violations(self) -> Violations:
        """The rules that the current flat placement breaks, in the order of the cells."""
        count, dtypes = self.get_violation_count(), [np.uint32] * 3
        return Violations(*self._get_arrays(lib.plk_placer_get_violations, count, *dtypes))

    def get_history(self) -> PlacerHistory:
        """The steps since the initial placement."""
        count, dtypes = self.get_info().sample_count, (np.uint32, float, float)
        return PlacerHistory(*self._get_arrays(lib.plk_placer_get_history, count, *dtypes))

    def get_tiers(self) -> Indices:
        """Each cell's tier, from 0 at the bottom."""
        return self._get_arrays(lib.plk_placer_get_tiers, self.get_info().cell_count, np.uint32)[0]

    def get_centers(self) -> Centers:
        """Where 3D global placement left the cells."""
        count = self.get_info().cell_count
        return Centers(*self._get_arrays(lib.plk_placer_get_centers, count, float, float, float))

    def get_terminals(self) -> Terminals:
        """The terminals between two dies, by rising net."""
        count, dtypes = self.get_info().terminal_count, (np.uint32, float, float)
        return Terminals(*self._get_arrays(lib.plk_placer_get_terminals, count, *dtypes))

    def get_tier_rows(self) -> Rows:
        """The rows of the bottom tier. A folded design has the same on every tier."""
        count = self.get_info().tier_row_count
        return Rows(*self._get_arrays(lib.plk_placer_get_tier_rows, count, *ROW_TYPES))

    def write(self, path: FilePath) -> None:
        """Writes DEF for a design from DEF, else .pl; in 3D, ICCAD 2022 for two dies, or tiers."""
        self._call(lib.plk_placer_write, convert.file_name(path))

    def _stage(self, function: Any, options: PlacerOptions, *arguments: int) -> PlacerResult:
        struct = structs.filled("plk_placer_options", PlacerOptions, self._defaults | options)
        return self._flat_result(function, *arguments, struct)

    def _flat_result(self, function: Any, *arguments: Any) -> PlacerResult:
        figures = self._get_struct("plk_placer_result", function, *arguments)
        arrays = {**self.get_positions()._asdict(), "orientation": self.get_orientations()}
        return structs.record(PlacerResult, figures, **arrays)

    def _stack(self, function: Any, options: StackOptions) -> StackResult:
        struct = structs.filled("plk_stack_options", StackOptions, options)
        figures = self._get_struct("plk_stack_result", function, struct)
        arrays = {f"terminal_{key}": each for key, each in self.get_terminals()._asdict().items()}
        arrays.update(self.get_positions()._asdict(), tier=self.get_tiers())
        return structs.record(StackResult, figures, **arrays)
