"""A frozen dataclass that is quick to define.

`dataclass(frozen=True)` compiles six methods for each class, and for our hundreds of classes that took an eighth of a
small run. Here only `__init__` is compiled, and all classes share the rest.
"""

from dataclasses import FrozenInstanceError, dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(field,))
def frozen(cls: type[T]) -> type[T]:
    """The same as `dataclass(frozen=True, kw_only=True)`."""
    return _dataclass(cls, kw_only=True)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen_in_order(cls: type[T]) -> type[T]:
    """The same as `dataclass(frozen=True)`, for a class whose first fields need no names."""
    return _dataclass(cls, kw_only=False)


def _dataclass(cls: type[T], *, kw_only: bool) -> type[T]:
    shared = {"__setattr__": _set_once, "__eq__": _are_equal, "__hash__": _hash, "__repr__": _as_text}
    for name, method in shared.items():
        setattr(cls, name, method)
    cls.__doc__ = cls.__doc__ or cls.__name__  # or one would be made from the signature
    return dataclass(kw_only=kw_only, eq=False, repr=False)(cls)


def _set_once(self: Any, name: str, value: object) -> None:
    if name in self.__dict__ or name not in self.__dataclass_fields__:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")
    self.__dict__[name] = value


def _compared(self: Any) -> tuple[object, ...]:
    return tuple(getattr(self, own.name) for own in fields(self) if own.compare)


def _are_equal(self: Any, other: object) -> bool:
    return type(self) is type(other) and _compared(self) == _compared(other)


def _hash(self: Any) -> int:
    return hash(_compared(self))


def _as_text(self: Any) -> str:
    listed = ", ".join(f"{own.name}={getattr(self, own.name)!r}" for own in fields(self) if own.repr)
    return f"{type(self).__qualname__}({listed})"
