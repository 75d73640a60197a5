"""Masters and orientations: the part of `Design` that describes a library."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum, IntFlag
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _convert as convert
from ._convert import Floats, Indices
from ._design_base import DesignBase
from ._library import lib

DESIGN_NONE: Final[int] = lib.PLK_DESIGN_NONE


class Orientation(IntEnum):
    """How a cell or a row is turned and mirrored, as in DEF."""

    N = lib.PLK_ORIENTATION_N
    W = lib.PLK_ORIENTATION_W
    S = lib.PLK_ORIENTATION_S
    E = lib.PLK_ORIENTATION_E
    FN = lib.PLK_ORIENTATION_FN
    FW = lib.PLK_ORIENTATION_FW
    FS = lib.PLK_ORIENTATION_FS
    FE = lib.PLK_ORIENTATION_FE


class MasterKind(IntEnum):
    """A standard cell, which stands on rows, or a macro, which stands anywhere in the die."""

    CORE = lib.PLK_MASTER_CORE
    BLOCK = lib.PLK_MASTER_BLOCK


class Symmetry(IntFlag):
    """How a master may be mirrored and turned, as in LEF. Join members with `|`."""

    X = lib.PLK_SYMMETRY_X
    Y = lib.PLK_SYMMETRY_Y
    R90 = lib.PLK_SYMMETRY_R90


class Rail(IntEnum):
    """A supply rail. `ANY` matches either."""

    ANY = lib.PLK_RAIL_ANY
    POWER = lib.PLK_RAIL_POWER
    GROUND = lib.PLK_RAIL_GROUND


class Direction(IntEnum):
    """Which way a signal passes through a pin. An output drives its net."""

    UNKNOWN = lib.PLK_DIRECTION_UNKNOWN
    INPUT = lib.PLK_DIRECTION_INPUT
    OUTPUT = lib.PLK_DIRECTION_OUTPUT
    INOUT = lib.PLK_DIRECTION_INOUT


class Masters(NamedTuple):
    """The arguments of `Design.set_masters`."""

    width: Floats
    height: Floats
    kind: Indices
    symmetry: Indices
    site: Indices
    bottom_rail: Indices
    top_rail: Indices


class MasterPins(NamedTuple):
    """The arguments of `Design.set_master_pins`."""

    offsets: Indices
    pin_dx: Floats
    pin_dy: Floats
    direction: Indices


class MasterCalls(DesignBase):
    def set_masters(
        self,
        width: ArrayLike,
        height: ArrayLike,
        kind: ArrayLike | None = None,
        symmetry: ArrayLike | None = None,
        site: ArrayLike | None = None,
        bottom_rail: ArrayLike | None = None,
        top_rail: ArrayLike | None = None,
    ) -> None:
        """Replaces the masters. They then have no pins and no names, and no cell has a master.

        `kind` holds a `MasterKind` for each, `symmetry` a `Symmetry`, and the rails a `Rail`.
        A `site` is any number that rows also have, or `DESIGN_NONE`.
        """
        widths = convert.array("width", width, np.float64)
        codes = zip(Masters._fields[2:], (kind, symmetry, site, bottom_rail, top_rail), strict=True)
        self._call(
            lib.plk_design_set_masters,
            widths,
            convert.array("height", height, np.float64, widths.shape),
            *(convert.optional(name, values, np.uint32, widths.shape) for name, values in codes),
            len(widths),
        )

    def set_master_pins(
        self,
        offsets: ArrayLike,
        pin_dx: ArrayLike,
        pin_dy: ArrayLike,
        direction: ArrayLike | None = None,
    ) -> None:
        """Replaces the masters' pins. Master i has the pins `offsets[i]:offsets[i + 1]`.

        `pin_dx` and `pin_dy` count from the master's centre, and `direction` holds a `Direction`.
        """
        dx = convert.array("pin_dx", pin_dx, np.float64)
        self._call(
            lib.plk_design_set_master_pins,
            *convert.net_offsets(offsets, "masters"),
            dx,
            convert.array("pin_dy", pin_dy, np.float64, dx.shape),
            convert.optional("direction", direction, np.uint32, dx.shape),
            len(dx),
        )

    def set_master_names(self, names: Iterable[str]) -> None:
        """Names the masters."""
        self._set_names(lib.plk_design_set_master_names, names)

    def set_master_pin_names(self, names: Iterable[str]) -> None:
        """Names the pins of all masters."""
        self._set_names(lib.plk_design_set_master_pin_names, names)

    def set_cell_masters(self, master: ArrayLike) -> None:
        """Gives each cell a master, or `DESIGN_NONE`, and with it the master's size."""
        self._set_indices(lib.plk_design_set_cell_masters, "master", master)

    def set_net_pins(self, master_pin: ArrayLike) -> None:
        """Gives each pin of the nets a pin of its cell's master, and so its offset.

        The values index the pins of all masters. A pin with `DESIGN_NONE` keeps its offset.
        """
        self._set_indices(lib.plk_design_set_net_pins, "master_pin", master_pin)

    def set_orientations(self, orientation: ArrayLike) -> None:
        """Gives each cell an `Orientation`. Sizes and pin offsets stay those of cells as drawn."""
        self._set_indices(lib.plk_design_set_orientations, "orientation", orientation)

    def get_masters(self) -> Masters:
        """The masters, as `set_masters` takes them."""
        count, dtypes = self.get_info().master_count, (float, float, *[np.uint32] * 5)
        return Masters(*self._get_arrays(lib.plk_design_get_masters, count, *dtypes))

    def get_master_pins(self) -> MasterPins:
        """The masters' pins, as `set_master_pins` takes them."""
        info = self.get_info()
        masters, count = info.master_count, info.master_pin_count
        offsets = np.empty(masters + 1, np.uint32)
        pins = MasterPins(offsets, np.empty(count), np.empty(count), np.empty(count, np.uint32))
        self._call(lib.plk_design_get_master_pins, offsets, masters, *pins[1:], count)
        return pins

    def get_master_names(self) -> list[str]:
        """The masters' names. Master 7 is m7 until it is named."""
        return self._get_names(lib.plk_design_get_master_names)

    def get_master_pin_names(self) -> list[str]:
        """The names of the pins of all masters. Pin 7 is p7 until it is named."""
        return self._get_names(lib.plk_design_get_master_pin_names)

    def get_cell_masters(self) -> Indices:
        """Each cell's master, or `DESIGN_NONE`."""
        return self._get_by_cell(lib.plk_design_get_cell_masters)

    def get_net_pins(self) -> Indices:
        """The master's pin that each pin of the nets is, or `DESIGN_NONE`."""
        count = self.get_info().pin_count
        return self._get_arrays(lib.plk_design_get_net_pins, count, np.uint32)[0]

    def get_orientations(self) -> Indices:
        """The `Orientation` that each cell came with."""
        return self._get_by_cell(lib.plk_design_get_orientations)
