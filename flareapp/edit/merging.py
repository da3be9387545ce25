"""The three-way merge of an edit that two windows have changed."""

from collections import Counter
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

T = TypeVar("T")


def _is_list(value: object) -> bool:
    """Of marks, strokes or the like. A tuple of numbers is one value, such as a place."""
    return isinstance(value, tuple) and not any(isinstance(item, int | float) for item in value)


def _without(items: tuple[Any, ...], unwanted: Counter[Any]) -> tuple[Any, ...]:
    kept = []
    for item in items:
        unwanted[item] -= 1
        if unwanted[item] < 0:
            kept.append(item)
    return tuple(kept)


def _merged_lists(base: tuple[Any, ...], ours: tuple[Any, ...], theirs: tuple[Any, ...]) -> tuple[Any, ...]:
    before, mine, other = Counter(base), Counter(ours), Counter(theirs)
    return _without(ours, (before & mine) - other) + _without(theirs, before | mine)


def merged(base: T, ours: T, theirs: T) -> T:
    """`base` with what each side has added, removed or set. Where both have set one value, ours counts."""
    if theirs == base:
        return ours
    if ours == base:
        return theirs
    sides: tuple[Any, ...] = base, ours, theirs
    if all(map(is_dataclass, sides)):
        names = (field.name for field in fields(sides[0]))
        return replace(sides[0], **{name: merged(*(getattr(side, name) for side in sides)) for name in names})
    result: Any = _merged_lists(*sides) if all(map(_is_list, sides)) else ours
    return result
