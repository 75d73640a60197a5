"""Builds a call from its prototype and its entry in `calls`, and spoils it by the types alone."""

import fnmatch
import math
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from .calls import CALLS
from .library import PROTOTYPES, count_of, ffi, lib, struct, struct_name, to_c
from .states import STATES

# More values than any handle of `states` gives.
OUTPUT_LENGTH = 4096
BAD_REALS = {"nan": math.nan, "infinite": math.inf, "-infinite": -math.inf, "negative": -2.0}
BAD_LENGTHS = {"zero": 0, "huge": 1 << 31, "very huge": (1 << 32) + 2, "most huge": (1 << 64) - 1}
BAD_SIZES = {"zero": 0, "odd": 13, "huge": (1 << 32) - 1}

Arguments = dict[str, Any]


def handle_kind(c_type: str) -> str | None:
    kind = struct_name(c_type)
    return kind if kind in ("context", *STATES) else None


def functions_of(kind: str) -> list[str]:
    """The functions whose first parameter is a handle of this kind."""
    return [name for name in CALLS if handle_kind(next(iter(PROTOTYPES[name].values()))) == kind]


def _is_struct(c_type: str) -> bool:
    return f"{struct_name(c_type)}_init" in PROTOTYPES


def _is_output(c_type: str) -> bool:
    return c_type.endswith("*") and not c_type.startswith("const") and not handle_kind(c_type)


class Attempt:
    """Valid arguments for one call on `handle`. Files are written to the current folder."""

    def __init__(
        self,
        name: str,
        handle: Any,
        context: Any,
        given: Arguments | None = None,
        length: int = OUTPUT_LENGTH,
    ) -> None:
        self.name, self.types, self.length = name, PROTOTYPES[name], length
        self.given = CALLS[name].given if given is None else given
        self.handle, self.context = handle, context
        self.kept: list[Any] = []
        self.arguments = {parameter: self._valid(parameter) for parameter in self.types}

    def _valid(self, parameter: str) -> Any:
        c_type, given = self.types[parameter], self.given.get(parameter)
        if handle_kind(c_type):
            return given(self.context) if given else self.handle
        if _is_struct(c_type):
            quick = {"effort": 1} if parameter == "options" and "result" in self.types else {}
            return struct(struct_name(c_type), **quick, **(given or {}))
        if parameter == "size":
            return ffi.sizeof(f"plk_{self.name.removesuffix('_init')}")
        if c_type == "size_t" and not isinstance(given, int):
            return count_of(self.handle, given or parameter)
        if parameter == "path":
            return os.fsencode(given)
        if c_type == "const char *const *":
            self.kept += [ffi.new("char[]", os.fsencode(text)) for text in given or []]
            return ffi.new(f"char *[{max(OUTPUT_LENGTH, len(self.kept))}]", self.kept)
        if isinstance(given, list):
            # Repeating the values keeps a count that a larger handle asks for within bounds.
            item = c_type.removeprefix("const ")[:-1]
            array, once = ffi.new(f"{item}[{self.length}]"), ffi.buffer(ffi.new(f"{item}[]", given))
            repeats = -(-self.length // len(given))
            ffi.buffer(array)[:] = (bytes(once) * repeats)[: ffi.sizeof(array)]
            return array
        if parameter in self.given:
            return to_c(given)
        assert _is_output(c_type), f"calls.py gives plk_{self.name} no {parameter}"
        array = ffi.new(f"{c_type[:-1]}[{self.length}]")
        ffi.buffer(array)[:] = b"\x5a" * ffi.sizeof(array)
        return array

    def run(self) -> int:
        status = int(getattr(lib, f"plk_{self.name}")(*self.arguments.values()))
        if status == lib.PLK_OK and "out" in self.types:
            made = struct_name(self.types["out"][:-1])
            getattr(lib, f"plk_{made}_free")(self.arguments["out"][0])
        return status

    def outputs(self) -> list[bytes]:
        written = (
            self.arguments[name] for name, c_type in self.types.items() if _is_output(c_type)
        )
        owned = (value for value in written if value != ffi.NULL)
        return [bytes(ffi.buffer(value)) for value in owned]

    def allows(self, spoilt: str) -> bool:
        """Whether the header calls an argument that is spoilt in this way valid."""
        parameter, _, way = spoilt.partition(":")
        if way == "null" and self._is_optional(parameter):
            return True
        patterns = [*CALLS[self.name].allows, "options.seed:*huge"]
        return any(fnmatch.fnmatchcase(spoilt, pattern) for pattern in patterns)

    def _is_optional(self, parameter: str) -> bool:
        c_type, types = self.types[parameter], self.types
        if self.name.endswith("_init"):
            return False
        if parameter == "context":
            return "out" in types
        if parameter == "result":
            return "options" in types and not self.name.endswith("_evaluate")
        is_array = _is_output(c_type) and parameter != "out" and "size_t" in types.values()
        return parameter == "options" or (is_array and parameter not in self.given)

    def spoilers(self) -> Iterator[tuple[str, Callable[[Arguments], None]]]:
        """Each way to spoil one argument, as PARAMETER:WAY and a change to fresh arguments."""
        for parameter, c_type in self.types.items():
            for way, value in self._replacements(parameter, c_type).items():
                yield f"{parameter}:{way}", _setter([parameter], value)
            given = self.given.get(parameter)
            if _is_struct(c_type) and not self.name.endswith("_init"):
                yield from _field_spoilers(parameter, c_type)
            elif isinstance(given, list):
                for way, value in _bad_values(ffi.typeof(c_type).item).items():
                    yield f"{parameter}:{way}", _setter([parameter, _victim(given)], value)
                if parameter == "offsets":
                    yield "offsets:falling", _setter([parameter, 1], given[2] + 1)
                    yield "offsets:not from zero", _setter([parameter, 0], 1)

    def _replacements(self, parameter: str, c_type: str) -> dict[str, Any]:
        if parameter in ("callback", "user"):
            return {}
        if parameter == "path":
            Path("folder.svg").mkdir(exist_ok=True)
            paths = {"empty": b"", "nowhere": b"none/\xff.svg", "a folder": b"folder.svg"}
            return {"null": ffi.NULL, "too long": b"x" * 5000 + b".svg", **paths}
        if c_type.endswith("*"):
            return {"null": ffi.NULL}
        if c_type == "size_t":
            return {way: n for way, n in BAD_LENGTHS.items() if n != self.arguments[parameter]}
        return _bad_values(ffi.typeof(c_type))


def _victim(values: list[Any]) -> int:
    """Which value of an array to spoil: the second, as the first is where loops go right."""
    return min(1, len(values) - 1)


def _bad_values(kind: Any) -> dict[str, Any]:
    if kind.kind == "pointer":
        return {"a null item": ffi.NULL}
    if kind.cname in ("float", "double"):
        return BAD_REALS
    largest = (1 << 8 * ffi.sizeof(kind)) - 1
    return {"huge": largest, "nearly huge": largest - 1}


def _field_spoilers(
    parameter: str, c_type: str
) -> Iterator[tuple[str, Callable[[Arguments], None]]]:
    for way, size in BAD_SIZES.items():
        yield f"{parameter}.size:{way}", _setter([parameter, "size"], size)
    wide = [field for _, field in ffi.typeof(c_type).item.fields if ffi.sizeof(field.type) > 4]
    if wide:
        yield f"{parameter}.size:inside a field", _setter([parameter, "size"], wide[-1].offset + 4)
    for field, layout in ffi.typeof(c_type).item.fields[1:] if c_type.startswith("const") else []:
        is_array = layout.type.kind == "array"
        for way, value in _bad_values(layout.type.item if is_array else layout.type).items():
            yield f"{parameter}.{field}:{way}", _setter([parameter, field] + [1] * is_array, value)


def _setter(steps: list[Any], value: Any) -> Callable[[Arguments], None]:
    def spoil(place: Any) -> None:
        for depth, step in enumerate(steps):
            is_field = depth > 0 and isinstance(step, str)
            if depth < len(steps) - 1:
                place = getattr(place, step) if is_field else place[step]
            elif is_field:
                setattr(place, step, value)
            else:
                place[step] = value

    return spoil


def snapshot(kind: str, handle: Any, context: Any) -> list[Any]:
    """All that the getters of a handle give."""
    getters = [
        name for name in functions_of(kind) if "_get_" in name and "out" not in PROTOTYPES[name]
    ]
    attempts = [Attempt(name, handle, context) for name in getters]
    return [(attempt.run(), attempt.outputs()) for attempt in attempts]
