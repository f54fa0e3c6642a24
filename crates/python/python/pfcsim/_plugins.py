"""Prefetchers and coordinators written in Python."""

import re
from collections.abc import Callable
from typing import Protocol

from pfcsim import _native
from pfcsim._errors import UsageError


class Prefetcher(Protocol):
    """Decides which blocks to fetch ahead. One object serves one cache.

    It may also have `on_write(start, count)`, and `history_entries()`, which returns how many
    records it keeps.
    """

    def on_read(self, read: _native.Read, ahead: _native.Prefetches, /) -> None:
        """Called once per read, after its blocks have been looked up."""


class Coordinator(Protocol):
    """Adjusts how a server treats the reads of the level above. One object serves one server.

    It may also have `counters()`, a dict of counts for the result, and `gauges()`, a dict of
    numbers for the timeline.
    """

    def on_read(self, read: _native.ServerRead, plan: _native.Plan, /) -> None:
        """Called once per read, before the server sees it."""


prefetchers: dict[str, Callable[[int], Prefetcher]] = {}
coordinators: dict[str, Callable[[int], Coordinator]] = {}


def register_prefetcher(name: str, factory: Callable[[int], Prefetcher]) -> None:
    """Makes `name` a value of the `prefetch` settings, in place of any earlier plug-in of that name.

    `factory`, usually a class, is called for each cache that uses it, with its size in blocks.
    """
    _check("prefetch", name, factory)
    prefetchers[name] = factory


def register_coordinator(name: str, factory: Callable[[int], Coordinator]) -> None:
    """Makes `name` a value of the `coordinator` settings, in place of any earlier plug-in of that name.

    `factory`, usually a class, is called for each server that uses it, with its cache's size in blocks.
    """
    _check("coordinator", name, factory)
    coordinators[name] = factory


def _check(key: str, name: str, factory: object) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        raise UsageError(f"a plug-in's name is letters, digits, `_`, `-` and `.`, not {name!r}")
    if name.lower() in _native.builtin_names(key):
        raise UsageError(f"`{name}` is built in; choose another name")
    if not callable(factory):
        raise UsageError(f"`{name}` needs a class, or a function that makes an object for each cache")
