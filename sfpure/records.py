"""What frozen records need beyond attrs to stay unchanged, and to load from old pickles."""

from collections.abc import Callable, Iterator, Mapping
from importlib import import_module
from typing import Any, TypeVar

from attrs import fields

Kind = TypeVar("Kind", bound=type)


def handing_out_views(*names: str) -> Callable[[Kind], Kind]:
    """A class decorator that makes these array fields of a record give a new view on each access.

    Even a read-only array lets its holder assign to `shape` or `dtype`. That then changes only
    the holder's view, and not the record.
    """

    def viewing(slot: Any) -> property:
        return property(lambda record: slot.__get__(record).view(), slot.__set__)

    def decorate(kind: Kind) -> Kind:
        for name in names:
            setattr(kind, name, viewing(getattr(kind, name)))
        return kind

    return decorate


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


def forwarding(name: str, *, to: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, which finds a class that old pickles name in its new module."""

    def find(wanted: str) -> Any:
        if wanted != name:
            raise AttributeError(f"this module has no attribute {wanted!r}")
        return getattr(import_module(to), name)

    return find
