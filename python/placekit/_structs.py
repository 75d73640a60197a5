"""C's sized structs: keywords go into them, and records come out, by their fields' names."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from enum import IntEnum
from typing import Any, TypedDict, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np

from . import _convert as convert
from ._errors import last_error
from ._library import ffi, lib, text

Record = TypeVar("Record")


class Stop(IntEnum):
    """Why a successful run ended. Its result is usable in every case."""

    FINISHED = lib.PLK_STOP_FINISHED
    ITERATION_LIMIT = lib.PLK_STOP_ITERATION_LIMIT
    TIME_LIMIT = lib.PLK_STOP_TIME_LIMIT
    CANCELLED = lib.PLK_STOP_CANCELLED
    STALLED = lib.PLK_STOP_STALLED
    DIVERGED = lib.PLK_STOP_DIVERGED

    def __str__(self) -> str:
        return text(lib.plk_stop_name(self))

    def __format__(self, spec: str) -> str:
        return format(str(self), spec)


class SearchOptions(TypedDict, total=False):
    """The keywords that every solver takes."""

    effort: int
    """How much work to do, from 1 to 9. Default 3."""
    seed: int
    """Default 1."""
    time_limit: float
    """Seconds after which the call wraps up with its best result. Default 0: no limit."""


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """What a solver gives: plain data, which outlives its handle and can be pickled.

    Results are equal when all is that describes the solution, which `seconds` does not.
    """

    stop: Stop
    seconds: float = dataclasses.field(compare=False)

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        names = {each.name for each in dataclasses.fields(self) if each.compare}
        # A result that an older version pickled lacks the newer fields.
        names &= vars(self).keys() & vars(other).keys()
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)

    def __repr__(self) -> str:
        fields = (
            f"{name}=<array {value.shape}>" if isinstance(value, np.ndarray) else f"{name}={value}"
            for name, value in vars(self).items()
        )
        return f"{type(self).__name__}({', '.join(fields)})"


def new(struct: str) -> Any:
    """A struct with its size and defaults."""
    pointer = ffi.new(f"{struct} *")
    if status := getattr(lib, f"{struct}_init")(pointer, ffi.sizeof(struct)):
        raise last_error(status)
    return pointer


def filled(struct: str, keywords: type, values: Mapping[str, object]) -> Any:
    """A struct with `values`, whose names and types the class `keywords` declares."""
    pointer, hints = new(struct), _hints(keywords)
    for name, value in values.items():
        if name not in hints:
            raise TypeError(f"there is no option {name!r}; the options are {', '.join(hints)}")
        setattr(pointer, name, _to_c(name, value, hints[name], _fields(struct)[name].type))
    return pointer


def record(kind: type[Record], pointer: Any, **arrays: object) -> Record:
    """A dataclass whose fields are the struct's, and `arrays`."""
    readers = _readers(cast(type, kind)).items()
    figures = {name: read(getattr(pointer, name)) for name, read in readers if name not in arrays}
    return kind(**figures, **arrays)


def _to_c(name: str, value: Any, hint: Any, ctype: Any) -> object:
    if hint is bool:
        return convert.flag(name, value)
    if hint is int:
        return convert.whole(name, value, bits=8 * ffi.sizeof(ctype))
    if hint is float:
        return convert.real(name, value)
    if ctype.kind == "array":
        return convert.array(name, value, np.float64, (ctype.length,)).tolist()
    return convert.choice(name, value, get_args(hint)[0])


@functools.cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)


@functools.cache
def _fields(struct: str) -> dict[str, Any]:
    return dict(ffi.typeof(struct).fields)


@functools.cache
def _readers(kind: type) -> dict[str, Callable[[Any], object]]:
    hints = _hints(kind).items()
    return {name: text if hint is str else get_origin(hint) or hint for name, hint in hints}
