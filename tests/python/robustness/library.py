"""The C API as the header declares it, with nothing in between that could check an argument."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cffi

ROOT = Path(__file__).resolve().parents[3]
LIBRARY = Path(os.environ.get("PLACEKIT_LIBRARY", ROOT / "build/cmake/libplacekit.so")).absolute()
COMMAND = Path(os.environ.get("PLACEKIT_COMMAND", ROOT / "build/cmake/bin/placekit")).absolute()


def _declarations() -> str:
    text = re.sub(r"//.*", "", (ROOT / "include/placekit.h").read_text())
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", text, flags=re.DOTALL)
    return re.sub(r"#(?!define \w+ \S).*", "", text)


def _parameters(text: str) -> dict[str, str]:
    pairs = (re.fullmatch(r"\s*(.*?)\s*(\w+)", part) for part in text.split(",") if part != "void")
    return {pair[2]: pair[1] for pair in pairs if pair}


ffi = cffi.FFI()
ffi.cdef(_declarations())
lib: Any = ffi.dlopen(str(LIBRARY))

# Every function without its plk_, and the type of each of its parameters by name.
PROTOTYPES = {
    name: _parameters(text)
    for name, text in re.findall(r"plk_(\w+)\((.*?)\);", _declarations(), re.S)
}


class Refused(Exception):
    """A status other than PLK_OK."""

    def __init__(self, status: int) -> None:
        self.status, self.message = status, last_error()
        super().__init__(f"{ffi.string(lib.plk_status_name(status)).decode()}: {self.message}")


def last_error() -> str:
    return str(ffi.string(lib.plk_last_error()).decode())


def to_c(value: Any) -> Any:
    if isinstance(value, Path):
        return os.fsencode(value)
    return ffi.NULL if value is None else value


def call(name: str, *arguments: Any) -> None:
    status = getattr(lib, f"plk_{name}")(*map(to_c, arguments))
    if status:
        raise Refused(status)


def refusal(action: Callable[..., Any], *arguments: Any, **keywords: Any) -> Refused:
    try:
        outcome = action(*arguments, **keywords)
    except Refused as refused:
        return refused
    raise AssertionError(f"{arguments} was accepted, and gave {outcome}")


def kind_of(handle: Any) -> str:
    return str(ffi.typeof(handle).item.cname).removeprefix("plk_")


def make(name: str, *arguments: Any) -> Any:
    """The handle that a function's last parameter receives. It is freed when it is dropped."""
    out = ffi.new(PROTOTYPES[name]["out"])
    call(name, *arguments, out)
    return ffi.gc(out[0], getattr(lib, f"plk_{kind_of(out[0])}_free"))


def struct(name: str, **fields: Any) -> Any:
    value = ffi.new(f"plk_{name} *")
    call(f"{name}_init", value, ffi.sizeof(value[0]))
    for field, content in fields.items():
        setattr(value, field, content)
    return value


def struct_name(c_type: str) -> str:
    return c_type.removeprefix("const ").removeprefix("plk_").removesuffix(" *")


def info(handle: Any) -> Any:
    counts = struct(f"{kind_of(handle)}_info")
    call(f"{kind_of(handle)}_get_info", handle, counts)
    return counts


def solve(name: str, handle: Any, *arguments: Any, **options: Any) -> Any:
    """Calls a function that ends in options and a result, and returns the result."""
    types = PROTOTYPES[name]
    result = struct(struct_name(types["result"]))
    call(name, handle, *arguments, struct(struct_name(types["options"]), **options), result)
    return result


def count_of(handle: Any, name: str) -> int:
    """The value that a handle wants for the count of this name."""
    count = ffi.new("size_t *")
    if name == "segment_count":
        call("maze_get_segment_count", handle, count)
        return int(count[0])
    if name == "violation_count":
        # A 3D placement has no such count, and the call that takes it must say so itself.
        lib.plk_placer_get_violation_count(handle, count)
        return int(count[0])
    return int(getattr(info(handle), "bin_count" if name == "len" else name))


def get(name: str, handle: Any) -> dict[str, list[Any]]:
    """The arrays that a getter fills, by their names. Each is followed by its count."""
    arguments: list[Any] = []
    arrays, count = {}, 0
    for parameter, c_type in reversed(list(PROTOTYPES[name].items())[1:]):
        if c_type == "size_t":
            count = count_of(handle, parameter)
            arguments.append(count)
            continue
        width = {"pins": 3, "segments": 6}.get(parameter, 1) if name.startswith("maze") else 1
        arrays[parameter] = ffi.new(
            c_type.replace("*", "[]"), count * width + (parameter == "offsets")
        )
        arguments.append(arrays[parameter])
    call(name, handle, *reversed(arguments))
    return {parameter: list(array) for parameter, array in arrays.items()}


def context(threads: int = 1) -> Any:
    return make("context_new", threads)


def on_progress(shared: Any, listener: Callable[[Any], bool | None]) -> Any:
    """Has `listener` hear progress, and cancel by returning True, while the result is kept."""
    callback = ffi.callback("plk_progress_callback", lambda _, report: bool(listener(report)))
    call("context_set_progress", shared, callback, None)
    return callback
