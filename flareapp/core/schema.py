"""Checked reading of settings: TOML and JSON into tables, and tables into frozen dataclasses.

Every such file is read here, within the limits that docs/files.md states, and with messages of one short line.
"""

import codecs
import dataclasses
import difflib
import functools
import json
import math
import re
import reprlib
import tomllib
import types
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, TypeVar

from flareapp.core.errors import FlareappError

T = TypeVar("T")
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}

MOST_TOML_BYTES, MOST_JSON_BYTES = 2 << 20, 32 << 20
MOST_TOML_VALUES, MOST_JSON_VALUES = 200_000, 1_500_000  # a point of a stroke or an outline is two
MOST_TABLES = 20_000  # in one list, such as an edit's marks
MOST_DEPTH, MOST_DIGITS = 16, 40
_TOO_DEEP = f"it is nested more than {MOST_DEPTH} deep"
_TOO_LONG = f"it holds a whole number of more than {MOST_DIGITS} digits"
# tomllib's time and memory grow with the square of the parts in a dotted key.
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MOST_DEPTH}}}""")
_hints: Callable[[Any], dict[str, Any]] = functools.cache(typing.get_type_hints)


class SchemaError(FlareappError):
    """A key or value is wrong. The message names it."""


def ranged(default: Any, low: float, high: float = math.inf) -> Any:
    """A dataclass field whose numbers must lie from `low` to `high`."""
    return dataclasses.field(default=default, metadata={"range": (low, high)})


def range_of(kind: type, name: str) -> tuple[float, float]:
    return next(item.metadata["range"] for item in dataclasses.fields(kind) if item.name == name)


def _cut(text: str) -> str:
    return text if len(text) <= 120 else f"{text[:70]}...{text[-40:]}"


def brief(value: object) -> str:
    """A value as a message shows it."""
    return _cut(reprlib.repr(value))


def read_text(path: Path, most_bytes: int = MOST_TOML_BYTES) -> str:
    """A file as editors save it: UTF-8, or UTF-16 or UTF-32 with a byte-order mark; any line ending."""
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise SchemaError(f"{path}: {error.strerror}") from error
    if len(data) > most_bytes:
        raise SchemaError(f"{path}: it is larger than {most_bytes / 2**20:g} MB, the limit for such a file")
    marks = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
    marks |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
    encoding = next((name for mark, name in marks.items() if data.startswith(mark)), "utf-8-sig")
    try:
        return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise SchemaError(f"{path}: line {line} is not UTF-8 text; save the file as UTF-8") from error


def _check_extent(text: str, source: Path | str, most_bytes: int, most_values: int, signs: tuple[str, ...]) -> None:
    """Values are counted by the signs that come with each, before parsing spends memory on them."""
    if len(text) > most_bytes or any(sum(map(text.count, each)) > most_values for each in signs):
        raise SchemaError(f"{source}: it is over the limit of {most_values:,} values or {most_bytes >> 20} MB")


def _parse(loads: Callable[[str], Any], text: str, source: Path | str, invalid: str) -> Any:
    try:
        level = [whole := loads(text)]
    except (tomllib.TOMLDecodeError, json.JSONDecodeError) as error:
        raise SchemaError(f"{source}: {invalid}: {_cut(str(error))}") from error
    except RecursionError as error:
        raise SchemaError(f"{source}: {_TOO_DEEP}") from error
    except ValueError as error:  # Python's own limit on digits
        raise SchemaError(f"{source}: {_TOO_LONG}") from error
    for _ in range(MOST_DEPTH + 1):
        if any(type(value) is int and abs(value) >= 10**MOST_DIGITS for value in level):
            raise SchemaError(f"{source}: {_TOO_LONG}")
        holders = (value.values() if type(value) is dict else value for value in level if type(value) in (dict, list))
        level = [value for holder in holders for value in holder]
    if level:
        raise SchemaError(f"{source}: {_TOO_DEEP}")
    return whole


def parse_toml(text: str, source: Path | str) -> dict[str, Any]:
    """`source` begins each message."""
    _check_extent(text, source, MOST_TOML_BYTES, MOST_TOML_VALUES, (",", ".", "[{"))
    if _LONG_KEY.search(text):
        raise SchemaError(f"{source}: {_TOO_DEEP}")
    if not (table := _parse(tomllib.loads, text, source, "not valid TOML")):
        raise SchemaError(f"{source}: the file is empty")
    return table


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(read_text(path), path)


def parse_json(text: str, source: Path | str) -> Any:
    """`source` begins each message."""
    _check_extent(text, source, MOST_JSON_BYTES, MOST_JSON_VALUES, (",", "[{"))
    return _parse(json.loads, text, source, "it is damaged, and not valid JSON")


def read_json(path: Path) -> Any:
    return parse_json(read_text(path, MOST_JSON_BYTES), path)


def build_versioned(kind: type[T], table: Any, newest: int, source: Path | str) -> T:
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
        raise SchemaError(f"'{where}' must be a table, not {brief(table)}")
    fields = {item.name: item for item in dataclasses.fields(typing.cast(Any, kind))}
    hints, prefix, values = _hints(kind), f"{where}." if where else "", {}
    for key, value in table.items():
        if key not in fields:
            close = difflib.get_close_matches(_cut(key), fields, 1)
            advice = f"did you mean '{close[0]}'?" if close else f"the keys here are {', '.join(fields)}"
            raise SchemaError(f"unknown key {_cut(prefix + key)!r}; {advice}")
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
        raise error(f"'{name}' must be {bounds}, not {brief(value)}")


def _convert(hint: Any, value: Any, name: str, limits: tuple[float, float] | None) -> Any:
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return build(hint, value, name)
    if origin is types.UnionType:
        return None if value is None else _convert(parts[0], value, name, limits)
    if origin is Literal:
        if value not in parts:
            raise SchemaError(f"'{name}' must be one of {', '.join(map(repr, parts))}, not {brief(value)}")
        return value
    if origin is tuple:
        if not isinstance(value, list | tuple) or (parts[-1] is not ... and len(value) != len(parts)):
            count = "" if parts[-1] is ... else f" of {len(parts)} values"
            raise SchemaError(f"'{name}' must be a list{count}, not {brief(value)}")
        if len(value) > MOST_TABLES and dataclasses.is_dataclass(parts[0]):
            raise SchemaError(f"'{name}' has {len(value):,} entries, more than the limit of {MOST_TABLES:,}")
        return tuple(_convert(parts[0], item, name, limits) for item in value)
    if hint is float and type(value) is int and abs(value) < 1e300:
        value = float(value)
    if hint is int and type(value) is float and value.is_integer() and abs(value) < 10**MOST_DIGITS:  # such as 1e6
        value = int(value)
    if type(value) is not hint or (hint is float and not math.isfinite(value)):
        raise SchemaError(f"'{name}' must be {_KINDS[hint]}, not {brief(value)}")
    if limits:
        _check_range(value, name, limits, SchemaError)
    return value
