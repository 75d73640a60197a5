"""Designs: cells, nets and rows."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _convert as convert
from . import _structs as structs
from ._constraints import ConstraintCalls
from ._convert import FilePath, Flags, Floats, Indices

# Pickles from version 0.1 look for it in this module.
from ._design_base import DesignInfo as DesignInfo
from ._handle import Context, pointer_of
from ._library import ffi, lib
from ._masters import MasterCalls

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

ROW_TYPES = (np.float64, np.float64, np.float64, np.float64, np.uint32)


class CellKind(IntEnum):
    """Whether a cell may move, and whether it blocks others."""

    MOVABLE = lib.PLK_CELL_MOVABLE
    FIXED = lib.PLK_CELL_FIXED
    FIXED_NON_BLOCKING = lib.PLK_CELL_FIXED_NON_BLOCKING
    IO_PIN = lib.PLK_CELL_IO_PIN


class Cells(NamedTuple):
    """The arguments of `Design.set_cells`."""

    width: Floats
    height: Floats
    x: Floats
    y: Floats
    kind: Indices


class Nets(NamedTuple):
    """The arguments of `Design.set_nets`."""

    offsets: Indices
    pin_cell: Indices
    pin_dx: Floats
    pin_dy: Floats
    weight: Floats


class Rows(NamedTuple):
    """The arguments of `Design.set_rows`."""

    x: Floats
    y: Floats
    height: Floats
    site_width: Floats
    site_count: Indices


class Positions(NamedTuple):
    """Each cell's lower-left corner."""

    x: Floats
    y: Floats


class LefdefOptions(TypedDict, total=False):
    """The keywords of `Design.read_lefdef`."""

    keep_fillers: bool
    """Keep fillers as movable cells, as a check of a finished layout must. Default False."""


@dataclass(frozen=True, kw_only=True)
class DieRules:
    """What two dies have in common, and the bonding terminals between them."""

    lo: tuple[float, float]
    hi: tuple[float, float]
    max_utilization: tuple[float, float] = (1.0, 1.0)
    """The greatest share of the die's area that movable cells may take: bottom, top."""
    terminal_size: tuple[float, float] = (1.0, 1.0)
    terminal_spacing: float = 0.0
    terminal_grid: float = 1.0
    """Terminals' centres are whole multiples of this."""


class Design(MasterCalls, ConstraintCalls):
    """A netlist, and the rows to place it in. Set its cells first, then its nets and rows."""

    def __init__(self, *, context: Context | None = None) -> None:
        self._create(context, lib.plk_design_new)

    @classmethod
    def read(cls, path: FilePath, *, context: Context | None = None) -> Self:
        """Reads a Bookshelf .aux file, or two dies in the ICCAD 2022 format."""
        return cls.__new__(cls)._create(context, lib.plk_design_read, convert.file_name(path))

    @classmethod
    def read_lefdef(
        cls,
        path: FilePath,
        lef_paths: FilePath | Iterable[FilePath],
        *,
        context: Context | None = None,
        **options: Unpack[LefdefOptions],
    ) -> Self:
        """Reads a DEF file with its LEF files, in any order. Lengths are in the DEF's units."""
        paths = [lef_paths] if isinstance(lef_paths, str | bytes | os.PathLike) else lef_paths
        lefs = [ffi.new("char[]", convert.file_name(each)) for each in paths]
        struct = structs.filled("plk_lefdef_options", LefdefOptions, options)
        arguments = (convert.file_name(path), lefs, len(lefs), struct)
        return cls.__new__(cls)._create(context, lib.plk_design_read_lefdef, *arguments)

    def set_cells(
        self,
        width: ArrayLike,
        height: ArrayLike,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        kind: ArrayLike | None = None,
    ) -> None:
        """Replaces the cells. If their count changes, the nets and names are dropped.

        `x` and `y` are lower-left corners, and `kind` holds a `CellKind` for each cell.
        """
        widths = convert.array("width", width, np.float64)
        self._call(
            lib.plk_design_set_cells,
            widths,
            convert.array("height", height, np.float64, widths.shape),
            convert.optional("x", x, np.float64, widths.shape),
            convert.optional("y", y, np.float64, widths.shape),
            convert.optional("kind", kind, np.uint32, widths.shape),
            len(widths),
        )

    def set_nets(
        self,
        offsets: ArrayLike,
        pin_cell: ArrayLike,
        pin_dx: ArrayLike | None = None,
        pin_dy: ArrayLike | None = None,
        weight: ArrayLike | None = None,
    ) -> None:
        """Replaces the nets. Net i has the pins `offsets[i]:offsets[i + 1]`.

        `pin_dx` and `pin_dy` count from the cell's centre.
        """
        starts, net_count = convert.net_offsets(offsets)
        cells = convert.array("pin_cell", pin_cell, np.uint32)
        self._call(
            lib.plk_design_set_nets,
            starts,
            convert.optional("weight", weight, np.float64, (net_count,)),
            net_count,
            cells,
            convert.optional("pin_dx", pin_dx, np.float64, cells.shape),
            convert.optional("pin_dy", pin_dy, np.float64, cells.shape),
            len(cells),
        )

    def set_rows(
        self,
        x: ArrayLike,
        y: ArrayLike,
        height: ArrayLike,
        site_width: ArrayLike,
        site_count: ArrayLike,
    ) -> None:
        """Replaces the rows. `x` and `y` are lower-left corners."""
        left = convert.array("x", x, np.float64)
        self._call(
            lib.plk_design_set_rows,
            left,
            convert.array("y", y, np.float64, left.shape),
            convert.array("height", height, np.float64, left.shape),
            convert.array("site_width", site_width, np.float64, left.shape),
            convert.array("site_count", site_count, np.uint32, left.shape),
            len(left),
        )

    def set_cell_names(self, names: Iterable[str]) -> None:
        """Names the cells with distinct words that hold no white space or `#`."""
        self._set_names(lib.plk_design_set_cell_names, names)

    def set_net_names(self, names: Iterable[str]) -> None:
        """Names the nets. Names may repeat."""
        self._set_names(lib.plk_design_set_net_names, names)

    def set_placed(self, placed: ArrayLike) -> None:
        """Says which cells have a position yet. Fixed cells always have one."""
        self._set_indices(lib.plk_design_set_placed, "placed", placed)

    def set_units_per_micron(self, units: float) -> None:
        """Says how many of the design's units make a micron, for pictures; 0 for not known."""
        self._call(lib.plk_design_set_units_per_micron, convert.real("units", units))

    def set_dies(self, top: Design, rules: DieRules) -> None:
        """Makes this the bottom of two dies. `top` gives the other's rows, sizes and pins."""
        if not isinstance(rules, DieRules):
            raise convert.wrong_type("rules", "a DieRules", rules)
        struct = structs.filled("plk_die_rules", DieRules, vars(rules))
        self._call(lib.plk_design_set_dies, pointer_of("top", top, Design), struct)

    def get_cells(self) -> Cells:
        """The cells, as `set_cells` takes them."""
        count, dtypes = self.get_info().cell_count, (*[np.float64] * 4, np.uint32)
        return Cells(*self._get_arrays(lib.plk_design_get_cells, count, *dtypes))

    def get_placed(self) -> Flags:
        """True for each cell that has a position."""
        return self._get_by_cell(lib.plk_design_get_placed).astype(np.bool_)

    def get_nets(self) -> Nets:
        """The nets, as `set_nets` takes them."""
        info = self.get_info()
        nets, pins = info.net_count, info.pin_count
        offsets, weight = np.empty(nets + 1, np.uint32), np.empty(nets)
        cell, dx, dy = np.empty(pins, np.uint32), np.empty(pins), np.empty(pins)
        self._call(lib.plk_design_get_nets, offsets, weight, nets, cell, dx, dy, pins)
        return Nets(offsets, cell, dx, dy, weight)

    def get_rows(self) -> Rows:
        """The rows, as `set_rows` takes them."""
        count = self.get_info().row_count
        return Rows(*self._get_arrays(lib.plk_design_get_rows, count, *ROW_TYPES))

    def get_cell_names(self) -> list[str]:
        """The cells' names. Cell 7 is c7 until it is named."""
        return self._get_names(lib.plk_design_get_cell_names)

    def get_net_names(self) -> list[str]:
        """The nets' names. Net 7 is n7 until it is named."""
        return self._get_names(lib.plk_design_get_net_names)

    def get_die_rules(self) -> DieRules:
        """The rules of a design of two dies."""
        rules = self._get_struct("plk_die_rules", lib.plk_design_get_die_rules)
        return structs.record(DieRules, rules)

    def get_top_die(self) -> Design:
        """A new design of the top die alone."""
        top = Design.__new__(Design)
        top._context = self._context
        top._adopt(lib.plk_design_get_top_die, self._pointer())
        return top

    def read_placement(self, path: FilePath) -> Positions:
        """The positions in a .pl file, with NaN for cells it omits. The design is not changed."""
        count = self.get_info().cell_count
        positions = Positions(np.empty(count), np.empty(count))
        self._call(lib.plk_design_read_placement, convert.file_name(path), *positions, count)
        return positions

    def write_placement(self, path: FilePath, x: ArrayLike, y: ArrayLike) -> None:
        """Writes a .pl file that puts the cells at the given positions."""
        left, bottom = positions_of(x, y)
        self._call(lib.plk_design_write_placement, convert.file_name(path), left, bottom, len(left))


def positions_of(x: ArrayLike, y: ArrayLike) -> Positions:
    left = convert.array("x", x, np.float64)
    return Positions(left, convert.array("y", y, np.float64, left.shape))
