"""Checked reading of settings: text files into tables, and tables into frozen dataclasses."""

import codecs
import dataclasses
import difflib
import math
import tomllib
import types
import typing
from pathlib import Path
from typing import Any, Literal, TypeVar

from flareapp.core.errors import FlareappError

T = TypeVar("T")
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}


class SchemaError(FlareappError):
    """A key or value is wrong. The message names it."""


def ranged(default: Any, low: float, high: float = math.inf) -> Any:
    """A dataclass field whose numbers must lie from `low` to `high`."""
    return dataclasses.field(default=default, metadata={"range": (low, high)})


def range_of(kind: type, name: str) -> tuple[float, float]:
    return next(item.metadata["range"] for item in dataclasses.fields(kind) if item.name == name)


def read_text(path: Path) -> str:
    """A file as editors save it: UTF-8, or UTF-16 or UTF-32 with a byte-order mark; any line ending."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise SchemaError(f"{path}: {error.strerror}") from error
    marks = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
    marks |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
    encoding = next((name for mark, name in marks.items() if data.startswith(mark)), "utf-8-sig")
    try:
        return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise SchemaError(f"{path}: line {line} is not UTF-8 text; save the file as UTF-8") from error


def read_toml(path: Path) -> dict[str, Any]:
    try:
        table = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise SchemaError(f"{path}: not valid TOML: {error}") from error
    if not table:
        raise SchemaError(f"{path}: the file is empty")
    return table


def build_versioned(kind: type[T], table: Any, newest: int, source: Path) -> T:
    """`build` for the whole of a file that states its format's version."""
    try:
        if not isinstance(table, dict):
            raise SchemaError("expected keys with values")
        version = _convert(int, table.get("version", 1), "version", (1, math.inf))
        if version > newest:
            raise SchemaError(f"made by a newer Flareapp (format version {version}); update to use it")
        return build(kind, {key: value for key, value in table.items() if key != "version"})
    except SchemaError as error:
        raise SchemaError(f"{source}: {error}") from error


def build(kind: type[T], table: Any, where: str = "") -> T:
    """A dataclass from a table. Missing keys take their defaults; unknown keys are errors."""
    if not isinstance(table, dict):
        raise SchemaError(f"'{where}' must be a table, not {table!r}")
    fields = {item.name: item for item in dataclasses.fields(typing.cast(Any, kind))}
    hints, prefix, values = typing.get_type_hints(kind), f"{where}." if where else "", {}
    for key, value in table.items():
        if key not in fields:
            close = difflib.get_close_matches(key, fields, 1)
            advice = f"did you mean '{close[0]}'?" if close else f"the keys here are {', '.join(fields)}"
            raise SchemaError(f"unknown key '{prefix}{key}'; {advice}")
        values[key] = _convert(hints[key], value, prefix + key, fields[key].metadata.get("range"))
    for name, item in fields.items():
        if name not in values and item.default is item.default_factory is dataclasses.MISSING:
            raise SchemaError(f"'{prefix}{name}' is missing")
    return kind(**values)


def check_ranges(settings: Any) -> None:
    """For a dataclass's `__post_init__`: raise ValueError if a `ranged` number is out of bounds."""
    for item in dataclasses.fields(settings):
        if "range" in item.metadata:
            _check_range(getattr(settings, item.name), item.name, item.metadata["range"], ValueError)


def _check_range(value: float, name: str, limits: tuple[float, float], error: type[Exception]) -> None:
    low, high = limits
    if not low <= value <= high:
        bounds = f"at least {low:g}" if math.isinf(high) else f"from {low:g} to {high:g}"
        raise error(f"'{name}' must be {bounds}, not {value!r}")


def _convert(hint: Any, value: Any, name: str, limits: tuple[float, float] | None) -> Any:
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return build(hint, value, name)
    if origin is types.UnionType:
        return None if value is None else _convert(parts[0], value, name, limits)
    if origin is Literal:
        if value not in parts:
            raise SchemaError(f"'{name}' must be one of {', '.join(map(repr, parts))}, not {value!r}")
        return value
    if origin is tuple:
        if not isinstance(value, list | tuple) or (parts[-1] is not ... and len(value) != len(parts)):
            count = "" if parts[-1] is ... else f" of {len(parts)} values"
            raise SchemaError(f"'{name}' must be a list{count}, not {value!r}")
        return tuple(_convert(parts[0], item, name, limits) for item in value)
    if hint is float and type(value) is int and abs(value) < 1e300:
        value = float(value)
    if hint is int and type(value) is float and value.is_integer():  # such as 1e6
        value = int(value)
    if type(value) is not hint or (hint is float and not math.isfinite(value)):
        raise SchemaError(f"'{name}' must be {_KINDS[hint]}, not {value!r}")
    if limits:
        _check_range(value, name, limits, SchemaError)
    return value
