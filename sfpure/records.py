"""What frozen records need beyond attrs to stay unchanged, and to load from old pickles."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import fields

from sfpure.arrays import through_init


class Immutable:
    """A base for frozen records that hold arrays, so that no holder of an array can change one.

    Even a read-only array lets its holder assign to `shape` or `dtype`, so each access gives a new
    view. A copy is made by calling the class again, whose converters make the arrays read-only.
    """

    __slots__ = ()
    __reduce__ = through_init

    def __init_subclass__(cls) -> None:
        # attrs would replace an inherited method, so each record gets this one as its own.
        cls.__setstate__ = from_saved_fields  # type: ignore[attr-defined]

    if not TYPE_CHECKING:  # A type checker would take this method to allow any attribute.

        def __getattribute__(self, name: str) -> Any:
            value = object.__getattribute__(self, name)
            return value.view() if isinstance(value, np.ndarray) else value


class Views(tuple[Any, ...]):
    """A tuple of arrays that gives a new view of an array on each access, for the same reason."""

    def __getitem__(self, place: Any) -> Any:
        found = super().__getitem__(place)
        return Views(found) if isinstance(place, slice) else found.view()

    def __iter__(self) -> Iterator[Any]:
        return (array.view() for array in super().__iter__())


def from_saved_fields(record: Any, saved: Mapping[str, Any]) -> None:
    """A `__setstate__` method for pickles that hold a record's fields by name.

    Earlier releases wrote such pickles. A field that did not exist then gets its default, and one
    that no longer exists is ignored.
    """
    names = (field.alias for field in fields(type(record)) if field.init)
    record.__init__(**{name: saved[name] for name in names if name in saved})
