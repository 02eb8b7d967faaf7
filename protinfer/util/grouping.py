"""Small collections of Python objects, sorted into groups."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value", bound=Hashable)


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """The items by their key, in the order of first appearance."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def values_by(
    items: Iterable[Item], key: Callable[[Item], Key], value: Callable[[Item], Value]
) -> dict[Key, set[Value]]:
    """The distinct values of the items with each key."""
    return {own_key: set(map(value, own)) for own_key, own in grouped(items, key).items()}
