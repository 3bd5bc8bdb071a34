"""Frozen values to JSON and back. The types come from the reader's annotations, so a file never names a class.

The names of the fields are on disk. One that a later release adds takes its default, and one that it drops is ignored.
"""

import dataclasses
import datetime as dt
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

# By class, the cached properties that are stored too, so that later code does not work them out differently.
KeptProperties = Mapping[type, Sequence[str]]

ARRAY, TUPLE, PAIRS = "$array", "$tuple", "$pairs"
ARRAY_KINDS = "biufU"  # never objects


def to_plain(value: Any, put: Callable[[bytes], str] | None = None, kept: KeptProperties | None = None) -> Any:
    """Return a value as JSON can hold it. `put` stores the bytes of an array elsewhere, and returns their name."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, dt.date | dt.time):
            return value.isoformat()
        if isinstance(value, np.ndarray) and put and value.dtype.kind in ARRAY_KINDS:
            return {ARRAY: put(value.tobytes()), "type": value.dtype.str, "shape": value.shape}
        if names := _field_names(type(value)):  # type: ignore[arg-type]
            return {name: plain(getattr(value, name)) for name in (*names, *(kept or {}).get(type(value), ()))}
        if isinstance(value, Mapping):
            if all(isinstance(key, str) and not key.startswith("$") for key in value):
                return {key: plain(each) for key, each in value.items()}
            return {PAIRS: [[plain(key), plain(each)] for key, each in value.items()]}
        if isinstance(value, tuple):
            return {TUPLE: [plain(each) for each in value]}
        if isinstance(value, list | frozenset):
            return [plain(each) for each in value]
        raise TypeError(f"a {type(value).__name__} cannot be stored")

    return plain(value)


def from_plain(
    hint: Any,
    stored: Any,
    get: Callable[[str], bytes] | None = None,
    kept: KeptProperties | None = None,
    quoted: tuple[type, ...] = (),
) -> Any:
    """Rebuild a value of the type `hint` from what `to_plain` gave. Raises ValueError if that is not one.

    `quoted` are the classes that annotations name without their modules importing them.
    """
    try:
        return _Reader(get, kept or {}, quoted).read(hint, stored)
    except (TypeError, LookupError, AttributeError, OverflowError, RecursionError) as error:
        raise ValueError(f"a value is not as it should be ({error})") from error


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    if dataclasses.is_dataclass(kind):
        return tuple(field.name for field in dataclasses.fields(kind) if field.init)
    return getattr(kind, "_fields", ())


@cache
def _hints(kind: type, quoted: tuple[type, ...]) -> dict[str, Any]:
    return get_type_hints(kind, localns={each.__name__: each for each in quoted})


@cache
def _property_hint(kind: type, name: str) -> Any:
    return get_type_hints(inspect.getattr_static(kind, name).func)["return"]


class _Reader:
    def __init__(self, get: Callable[[str], bytes] | None, kept: KeptProperties, quoted: tuple[type, ...]) -> None:
        self._get, self._kept, self._quoted = get, kept, quoted

    def read(self, hint: Any, stored: Any) -> Any:
        origin, parts = get_origin(hint) or hint, get_args(hint)
        if origin is Annotated:
            return self.read(parts[0], stored)
        if origin in (Union, UnionType):
            return self._one_of(parts, stored)
        if origin is Literal:
            return _checked(stored, stored in parts)
        if origin in (Any, object):
            return self._untyped(stored)
        if origin is float:
            return _checked(stored, isinstance(stored, int | float))
        if origin in (str, int, bool, NoneType):
            return _checked(stored, isinstance(stored, origin))
        if origin in (dt.date, dt.time):
            return origin.fromisoformat(stored)
        if origin is np.ndarray:
            return self._array(stored)
        if _field_names(origin):
            return self._instance(origin, stored)
        if issubclass(origin, Mapping):
            pairs = stored[PAIRS] if PAIRS in stored else stored.items()
            return {self.read(parts[0], key): self.read(parts[1], each) for key, each in pairs}
        items = _checked(stored, isinstance(stored, list)) if TUPLE not in stored else stored[TUPLE]
        if origin is tuple and parts[-1] is not Ellipsis:
            return tuple(self.read(part, each) for part, each in zip(parts, items, strict=True))
        return (origin if origin in (list, frozenset) else tuple)(self.read(parts[0], each) for each in items)

    def _one_of(self, hints: Sequence[Any], stored: Any) -> Any:
        if stored is None and NoneType in hints:
            return None
        *others, last = (hint for hint in hints if hint is not NoneType)
        for hint in others:
            try:
                return self.read(hint, stored)
            except (ValueError, TypeError, LookupError, AttributeError):
                continue
        return self.read(last, stored)

    def _untyped(self, stored: Any) -> Any:
        if isinstance(stored, list):
            return [self._untyped(each) for each in stored]
        if not isinstance(stored, dict):
            return stored
        if ARRAY in stored:
            return self._array(stored)
        return self.read(tuple[Any, ...] if TUPLE in stored else dict[Any, Any], stored)

    def _array(self, stored: Any) -> np.ndarray:
        kind, shape = np.dtype(str(stored["type"])), [int(length) for length in stored["shape"]]
        if self._get is None or kind.kind not in ARRAY_KINDS:
            raise ValueError("an array is out of place")
        content = self._get(stored[ARRAY])
        _checked(shape, len(content) == math.prod(shape) * kind.itemsize)
        return np.frombuffer(content, kind).reshape(shape).copy()

    def _instance(self, kind: type, stored: Any) -> Any:
        hints = _hints(kind, self._quoted)
        value = kind(**{name: self.read(hints[name], stored[name]) for name in _field_names(kind) if name in stored})
        for name in self._kept.get(kind, ()):
            if name in stored:
                vars(value)[name] = self.read(_property_hint(kind, name), stored[name])
        return value


def _checked(value: Any, is_right: bool) -> Any:
    if not is_right:
        raise ValueError(f"the value {str(value)[:40]!r} is not of its type")
    return value
