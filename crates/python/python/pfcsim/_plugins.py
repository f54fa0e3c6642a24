"""Policies, prefetchers and coordinators written in Python: their registry, and their objects."""

import inspect
import re
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from pfcsim import _hooks, _native, _origin
from pfcsim._errors import PluginError, UsageError, warn
from pfcsim._parameters import Signature
from pfcsim._protocols import Coordinator, Prefetcher

_KINDS = {"policy": "policy", "prefetch": "prefetcher", "coordinator": "coordinator"}
# What the simulator must know before it makes an object, so that the class says it.
_FLAGS = {"policy": ["grace"], "prefetch": [], "coordinator": ["takes_demotions", "needs_rehearsal"]}
# This list never grows: a plug-in hides any newer component, so that a new one breaks no program.
_RESERVED = {
    "policy": "lru fifo clock lfu opt lrfu lru-k lirs 2q arc mq s3fifo sieve hybrid stream-lru split-lru w2r "
    "sa-w2r fpb",
    "prefetch": "none ra linux sarc amp obl on-miss trigger linux-ondemand region graph apacs mithril",
    "coordinator": "none du pfc demote adaptive",
}


@dataclass(frozen=True)
class Plugin:
    """One registration. The native part reads its fields and calls its methods."""

    #: The scenario key that takes it.
    key: str
    name: str
    factory: Callable[..., object]
    signature: Signature
    #: What stands for its code in a result folder.
    version: str | None
    grace: bool = False
    takes_demotions: bool = False
    needs_rehearsal: bool = False

    @property
    def title(self) -> str:
        return f"the {_KINDS[self.key]} `{self.name}`"

    @property
    def lengths(self) -> list[str]:
        return [parameter.key for parameter in self.signature.parameters if parameter.in_blocks]

    def arguments(self, given: Sequence[tuple[str, str]]) -> dict[str, object]:
        return self.signature.arguments(given, ["grace"] if self.grace else [])

    def make(self, given: Sequence[tuple[str, str]], setup: _native.Setup) -> dict[str, object]:
        """The object for one cache, and its methods."""
        supplied = {name: setup.seed if name == "seed" else setup for name in self.signature.supplied}
        made = self.factory(setup.capacity, **self.arguments(given), **supplied)
        for flag in _FLAGS[self.key]:
            if getattr(made, flag, None) is True and not getattr(self, flag):
                raise PluginError(
                    f"{self.title}: `{flag}` is read before any object is made, so it must be an attribute "
                    "of the class or function that is registered"
                )
        return {"object": made, **_hooks.methods(self.key, self.title, made)}

    def describe(self, exception: BaseException) -> str:
        """One line for a case that has failed, with the last place in the author's code."""
        frames = traceback.extract_tb(exception.__traceback__)
        frames_outside = [frame for frame in frames if not _origin.is_pfcsim_file(frame.filename)]
        if isinstance(exception, PluginError) and not frames_outside:
            return str(exception)
        own = [frame for frame in frames_outside if not _origin.is_library_file(frame.filename)]
        places = [f" ({at.filename}, line {at.lineno}, in {at.name})" for at in own or frames_outside]
        what = ": ".join(filter(None, [type(exception).__name__, str(exception)]))
        return f"{self.title} raised {what}{''.join(places[-1:])}"


registry: dict[tuple[str, str], Plugin] = {}


def registered() -> list[Plugin]:
    return list(registry.values())


def register_policy(name: str, factory: Callable[..., object], *, version: str | int | None = None) -> None:
    """Makes `name` a value of the `policy` settings, in place of any earlier plug-in of that name.

    `factory`, usually a class, makes a `Policy`. It is called for each cache that uses it, with its size
    in blocks, and with the parameters of `name:key=value` as keyword arguments. A sweep runs its cases
    again when its code changes or, if it has a `version`, only when that does.
    """
    warn(_register("policy", name, factory, version))


def register_prefetcher(
    name: str, factory: Callable[..., Prefetcher], *, version: str | int | None = None
) -> None:
    """Makes `name` a value of the `prefetch` settings, as `register_policy` does for a policy."""
    warn(_register("prefetch", name, factory, version))


def register_coordinator(
    name: str, factory: Callable[..., Coordinator], *, version: str | int | None = None
) -> None:
    """Makes `name` a value of the `coordinator` settings, as `register_policy` does for a policy.

    `factory` is called for each server that uses it, with the size of that server's cache.
    """
    warn(_register("coordinator", name, factory, version))


def _register(key: str, name: str, factory: Callable[..., object], version: object) -> list[str]:
    """Returns notices."""
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        raise UsageError(f"a plug-in's name is letters, digits, `_`, `-` and `.`, not {name!r}")
    if name.lower() in _RESERVED[key].split():
        raise UsageError(f"`{name}` is built in; choose another name")
    if not callable(factory):
        raise UsageError(f"`{name}` needs a class, or a function that makes an object for each cache")
    if not isinstance(version, str | int | None):
        raise UsageError(f"version: takes text or a whole number, not {type(version).__name__}")
    flags = {flag: _flag(name, factory, flag) for flag in _FLAGS[key]}
    given = None if version is None else f"version {version}"
    plugin = Plugin(key, name, factory, Signature.of(factory), given, **flags)
    if plugin.grace and any(parameter.key == "grace" for parameter in plugin.signature.parameters):
        raise UsageError(f"`{name}` has `grace = True`, so `grace` cannot also be a parameter of its own")
    registry[key, name] = plugin
    hides = name in _native.builtin_names(key)
    return ([f"{plugin.title} hides the built-in one"] if hides else []) + _misspelled(plugin)


def _flag(name: str, factory: Any, flag: str) -> bool:
    while isinstance(factory, partial) and not hasattr(factory, flag):
        factory = factory.func
    value = getattr(factory, flag, False)
    if not isinstance(value, bool):
        raise UsageError(f"`{name}`: `{flag}` must be True or False, not {type(value).__name__}")
    return value


def _misspelled(plugin: Plugin) -> list[str]:
    """An optional method with a slip in its name would never be called."""
    import difflib  # Few programs need it.

    made = _origin.without_partial(plugin.factory)
    names = dir(made) if inspect.isclass(made) else []
    lacking = [hook for hook in _hooks.HOOKS[plugin.key] if hook not in names]
    return [
        f"{plugin.title} has `{name}`, which pfcsim never calls; did you mean `{hook}`?"
        for name in names
        if name.startswith("on_") and name not in _hooks.HOOKS[plugin.key]
        for hook in difflib.get_close_matches(name, lacking, n=1, cutoff=0.8)
    ]
