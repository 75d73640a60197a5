"""What the parts of `Design` share: its counts, and how names and indices cross to C."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _convert as convert
from . import _structs as structs
from ._convert import Indices
from ._errors import ArgumentError
from ._handle import Handle
from ._library import ffi, lib


@dataclass(frozen=True, kw_only=True)
class DesignInfo:
    """A design's counts and areas; with two dies, the bottom one's."""

    cell_count: int
    movable_count: int
    fixed_count: int
    net_count: int
    pin_count: int
    row_count: int
    die_count: int
    movable_area: float
    row_area: float
    master_count: int = 0
    master_pin_count: int = 0
    region_count: int = 0
    region_rect_count: int = 0
    blockage_count: int = 0
    slot_count: int = 0
    units_per_micron: float = 0.0
    """0 if it is not known."""
    default_density: float = 1.0
    """What a placer spreads the design to unless it is given a `target_density`."""


class DesignBase(Handle):
    _struct, _free = "plk_design", lib.plk_design_free

    def get_info(self) -> DesignInfo:
        """The counts and areas."""
        info = self._get_struct("plk_design_info", lib.plk_design_get_info)
        return structs.record(DesignInfo, info)

    def _set_indices(self, function: Any, name: str, values: ArrayLike) -> None:
        indices = convert.array(name, values, np.uint32)
        self._call(function, indices, len(indices))

    def _get_by_cell(self, function: Any) -> Indices:
        return self._get_arrays(function, self.get_info().cell_count, np.uint32)[0]

    def _set_names(self, function: Any, names: Iterable[str]) -> None:
        if isinstance(names, str):
            raise convert.wrong_type("names", "a list of strings", names)
        strings = [_c_string(f"names[{index}]", name) for index, name in enumerate(names)]
        self._call(function, strings, len(strings))

    def _get_names(self, function: Any) -> list[str]:
        capacity = self._get_scalar("size_t", function, None, 0)
        names = ffi.new("char[]", capacity)
        length = self._get_scalar("size_t", function, names, capacity)
        return str(ffi.unpack(names, length), "utf-8").split("\0")[:-1]


def _c_string(name: str, value: object) -> Any:
    if not isinstance(value, str):
        raise convert.wrong_type(name, "a string", value)
    try:
        return ffi.new("char[]", convert.terminated(name, value.encode()))
    except UnicodeEncodeError:
        raise ArgumentError(f"{name} is not valid Unicode") from None
