"""The part of `Design` that says where cells may go: regions, blockages, halos and slots."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _convert as convert
from ._convert import Floats, Indices
from ._design_base import DesignBase
from ._library import lib


class RegionKind(IntEnum):
    """A fence holds its members and no others, an inclusive region admits others, a guide hints."""

    FENCE = lib.PLK_REGION_FENCE
    INCLUSIVE = lib.PLK_REGION_INCLUSIVE
    GUIDE = lib.PLK_REGION_GUIDE


class BlockageKind(IntEnum):
    """A hard blockage forbids cells, a soft one is avoided, and a partial one caps density."""

    HARD = lib.PLK_BLOCKAGE_HARD
    SOFT = lib.PLK_BLOCKAGE_SOFT
    PARTIAL = lib.PLK_BLOCKAGE_PARTIAL


class RowAttributes(NamedTuple):
    """The arguments of `Design.set_row_attributes`."""

    orientation: Indices
    site: Indices
    rail: Indices


class DieArea(NamedTuple):
    """The arguments of `Design.set_die_area`."""

    lo: Floats
    hi: Floats


class Regions(NamedTuple):
    """The arguments of `Design.set_regions`."""

    offsets: Indices
    left: Floats
    bottom: Floats
    right: Floats
    top: Floats
    kind: Indices


class Blockages(NamedTuple):
    """The arguments of `Design.set_blockages`."""

    left: Floats
    bottom: Floats
    right: Floats
    top: Floats
    kind: Indices
    density: Floats


class Halos(NamedTuple):
    """The arguments of `Design.set_halos`."""

    left: Floats
    bottom: Floats
    right: Floats
    top: Floats


class PinSlots(NamedTuple):
    """The arguments of `Design.set_pin_slots`."""

    x: Floats
    y: Floats


class ConstraintCalls(DesignBase):
    def set_row_attributes(
        self,
        orientation: ArrayLike | None = None,
        site: ArrayLike | None = None,
        rail: ArrayLike | None = None,
    ) -> None:
        """Gives each row an `Orientation`, a site's number, and the `Rail` along its bottom.

        An orientation or a site may be `DESIGN_NONE`. `set_rows` drops all three.
        """
        count = self.get_info().row_count
        given = zip(RowAttributes._fields, (orientation, site, rail), strict=True)
        arrays = (convert.optional(name, values, np.uint32, (count,)) for name, values in given)
        self._call(lib.plk_design_set_row_attributes, *arrays, count)

    def set_die_area(self, lo: ArrayLike | None, hi: ArrayLike | None) -> None:
        """Sets the outline that macros stay in. With both None it is the box around the rows."""
        self._call(
            lib.plk_design_set_die_area,
            convert.optional("lo", lo, np.float64, (2,)),
            convert.optional("hi", hi, np.float64, (2,)),
        )

    def set_regions(
        self,
        offsets: ArrayLike,
        left: ArrayLike,
        bottom: ArrayLike,
        right: ArrayLike,
        top: ArrayLike,
        kind: ArrayLike | None = None,
    ) -> None:
        """Replaces the regions. Region i covers the rectangles `offsets[i]:offsets[i + 1]`.

        `kind` holds a `RegionKind` for each, and is all fences if omitted.
        """
        starts, count = convert.net_offsets(offsets, "regions")
        kinds, sides = (
            convert.optional("kind", kind, np.uint32, (count,)),
            _sides(left, bottom, right, top),
        )
        self._call(lib.plk_design_set_regions, starts, kinds, count, *sides, len(sides[0]))

    def set_region_names(self, names: Iterable[str]) -> None:
        """Names the regions, for messages and pictures."""
        self._set_names(lib.plk_design_set_region_names, names)

    def set_cell_regions(self, region: ArrayLike) -> None:
        """Makes each cell a member of a region, or of `DESIGN_NONE`."""
        self._set_indices(lib.plk_design_set_cell_regions, "region", region)

    def set_blockages(
        self,
        left: ArrayLike,
        bottom: ArrayLike,
        right: ArrayLike,
        top: ArrayLike,
        kind: ArrayLike | None = None,
        density: ArrayLike | None = None,
    ) -> None:
        """Replaces the placement blockages, which are hard unless `kind` gives a `BlockageKind`.

        `density` is the share of a partial blockage that cells may take.
        """
        sides = _sides(left, bottom, right, top)
        self._call(
            lib.plk_design_set_blockages,
            *sides,
            convert.optional("kind", kind, np.uint32, sides[0].shape),
            convert.optional("density", density, np.float64, sides[0].shape),
            len(sides[0]),
        )

    def set_halos(
        self, left: ArrayLike, bottom: ArrayLike, right: ArrayLike, top: ArrayLike
    ) -> None:
        """Sets a clearance on each side of each cell, which keeps standard cells away."""
        sides = _sides(left, bottom, right, top)
        self._call(lib.plk_design_set_halos, *sides, len(sides[0]))

    def set_pin_slots(self, x: ArrayLike, y: ArrayLike) -> None:
        """Replaces the distinct points that cells of the kind `IO_PIN` may take."""
        across = convert.array("x", x, np.float64)
        up = convert.array("y", y, np.float64, across.shape)
        self._call(lib.plk_design_set_pin_slots, across, up, len(across))

    def get_row_attributes(self) -> RowAttributes:
        """Each row's orientation, site and rail."""
        count, dtypes = self.get_info().row_count, [np.uint32] * 3
        return RowAttributes(*self._get_arrays(lib.plk_design_get_row_attributes, count, *dtypes))

    def get_die_area(self) -> DieArea:
        """The die's corners, or those of the box around the rows if none were set."""
        die = DieArea(np.empty(2), np.empty(2))
        self._call(lib.plk_design_get_die_area, *die)
        return die

    def get_regions(self) -> Regions:
        """The regions, as `set_regions` takes them."""
        info = self.get_info()
        count, rects = info.region_count, info.region_rect_count
        offsets, kind = np.empty(count + 1, np.uint32), np.empty(count, np.uint32)
        left, bottom, right, top = sides = np.empty((4, rects))
        self._call(lib.plk_design_get_regions, offsets, kind, count, *sides, rects)
        return Regions(offsets, left, bottom, right, top, kind)

    def get_region_names(self) -> list[str]:
        """The regions' names. Region 7 is r7 until it is named."""
        return self._get_names(lib.plk_design_get_region_names)

    def get_cell_regions(self) -> Indices:
        """Each cell's region, or `DESIGN_NONE`."""
        return self._get_by_cell(lib.plk_design_get_cell_regions)

    def get_blockages(self) -> Blockages:
        """The placement blockages, as `set_blockages` takes them."""
        count, dtypes = self.get_info().blockage_count, (*[float] * 4, np.uint32, float)
        return Blockages(*self._get_arrays(lib.plk_design_get_blockages, count, *dtypes))

    def get_halos(self) -> Halos:
        """Each cell's halo."""
        count = self.get_info().cell_count
        return Halos(*self._get_arrays(lib.plk_design_get_halos, count, *[float] * 4))

    def get_pin_slots(self) -> PinSlots:
        """The points that IO pins may take."""
        count = self.get_info().slot_count
        return PinSlots(*self._get_arrays(lib.plk_design_get_pin_slots, count, float, float))


def _sides(left: ArrayLike, *others: ArrayLike) -> list[Floats]:
    first = convert.array("left", left, np.float64)
    named = zip(("bottom", "right", "top"), others, strict=True)
    return [first, *(convert.array(name, side, np.float64, first.shape) for name, side in named)]
