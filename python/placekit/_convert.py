"""Arguments as C takes them. A value is converted if its meaning is kept, and refused if not."""

import numbers
import operator
import os
from enum import Enum, IntEnum
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import ArgumentError

FilePath: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.uint32]
Weights: TypeAlias = NDArray[np.uint64]
Flags: TypeAlias = NDArray[np.bool_]
# None stands for any length.
Shape: TypeAlias = tuple[int | None, ...]

Scalar = TypeVar("Scalar", bound=np.generic)
Choice = TypeVar("Choice", bound=IntEnum)


def wrong_type(name: str, wanted: str, value: object) -> TypeError:
    return TypeError(f"{name} must be {wanted}, not {type(value).__name__}")


def whole(name: str, value: Any, bits: int = 32) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise wrong_type(name, "an integer", value) from None
    if not 0 <= number < 1 << bits:
        raise ArgumentError(f"{name} is {number}; it must be 0 to {(1 << bits) - 1}")
    return number


def real(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real):
        raise wrong_type(name, "a real number", value)
    try:
        return float(value)
    except OverflowError:
        raise ArgumentError(f"{name} is too large for a float") from None


def flag(name: str, value: object) -> bool:
    return bool(value if isinstance(value, np.bool_) else whole(name, value, bits=1))


def choice(name: str, value: object, kind: type[Choice]) -> Choice:
    """A member of `kind`, given as itself, by its name in any case, or by its C value."""
    if isinstance(value, Enum) and not isinstance(value, kind):
        raise wrong_type(name, f"a {kind.__name__}", value)
    try:
        return kind[value.upper()] if isinstance(value, str) else kind(whole(name, value))
    except (KeyError, ValueError):
        names = ", ".join(member.name.lower() for member in kind)
        raise ArgumentError(f"{name} is {value!r}; it must be one of {names}") from None


def terminated(name: str, encoded: bytes) -> bytes:
    """Bytes that C will not cut short."""
    if b"\0" in encoded:
        raise ArgumentError(f"{name} holds a NUL character")
    return encoded


def file_name(path: FilePath) -> bytes:
    return terminated("path", os.fsencode(path))


def numeric(name: str, values: ArrayLike) -> NDArray[Any]:
    """An array of real numbers, of whatever type and layout they came in."""
    if type(values) is not np.ndarray and np.ma.is_masked(values):
        raise ArgumentError(f"{name} has masked values")
    try:
        given = np.asarray(values)
    except ValueError as cause:
        raise ArgumentError(f"{name} is not a rectangular array") from cause
    if given.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers of at most 64 bits, not {given.dtype}")
    return given


def array(
    name: str, values: ArrayLike, dtype: type[Scalar], shape: Shape = (None,)
) -> NDArray[Scalar]:
    """An aligned array in C order, which is `values` itself if that will do."""
    given = numeric(name, values)
    _check_shape(name, given, shape)
    if given.dtype == dtype and given.flags.c_contiguous and given.flags.aligned:
        return given
    if issubclass(dtype, np.integer):
        _check_whole(name, given, np.iinfo(dtype).max)
    # What overflows a float32 becomes infinite, which the library refuses by name and index.
    with np.errstate(over="ignore"):
        return np.array(given, dtype, order="C")


def optional(
    name: str, values: ArrayLike | None, dtype: type[Scalar], shape: Shape = (None,)
) -> NDArray[Scalar] | None:
    return None if values is None else array(name, values, dtype, shape)


def net_offsets(values: ArrayLike, owners: str = "nets") -> tuple[Indices, int]:
    """The offsets, and the number of nets or other `owners`."""
    offsets = array("offsets", values, np.uint32)
    if len(offsets) == 0:
        raise ArgumentError(f"offsets is empty; it holds one value more than there are {owners}")
    return offsets, len(offsets) - 1


def output(out: object, dtype: np.dtype[Scalar], shape: tuple[int, ...]) -> NDArray[Scalar]:
    """A new array, or the caller's `out`, for which a converted copy cannot stand in."""
    if out is None:
        return np.empty(shape, dtype)
    if not isinstance(out, np.ndarray):
        raise wrong_type("out", "a NumPy array", out)
    if out.dtype != dtype:
        raise TypeError(f"out must hold {dtype}, not {out.dtype}")
    if out.shape != shape:
        raise ArgumentError(f"out has shape {out.shape}; it must have shape {shape}")
    if not out.flags.carray:
        raise ArgumentError("out must be writable, aligned, and contiguous in C order")
    return out


def _check_shape(name: str, given: NDArray[Any], shape: Shape) -> None:
    if given.shape == shape:
        return
    lengths = zip(shape, given.shape, strict=True)
    if given.ndim != len(shape) or any(wanted not in (None, found) for wanted, found in lengths):
        wanted = str(shape).replace("None", "n")
        raise ArgumentError(f"{name} has shape {given.shape}; it must have shape {wanted}")


def _check_whole(name: str, given: NDArray[Any], most: int) -> None:
    if given.dtype.kind == "b" or given.size == 0:
        return
    if given.dtype.kind == "f":
        # `most` itself may round up as a float, whereas the power of two after it is exact.
        fits = (given >= 0) & (given < np.array([float(most + 1)])) & (given == np.floor(given))
    elif int(given.min()) >= 0 and int(given.max()) <= most:
        return
    else:
        fits = (given >= 0) & (given.astype(np.uint64) <= most)
    if not fits.all():
        at = np.unravel_index(np.argmin(fits), given.shape)
        raise ArgumentError(
            f"{name}[{', '.join(map(str, at))}] is {given[at]}; "
            f"it must be a whole number from 0 to {most}"
        )
