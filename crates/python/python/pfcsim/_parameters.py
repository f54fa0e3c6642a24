"""From `name:key=value` to the keyword arguments of a plug-in's class."""

import inspect
import math
import numbers
import re
import sys
import types
import typing
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pfcsim import _native, _origin
from pfcsim._errors import UsageError

#: Parameters that pfcsim fills in, if they have no default.
SUPPLIED = ("seed", "setup")

#: The annotation of a parameter that is a length in blocks, which users may also write in bytes.
Blocks = typing.NewType("Blocks", int)

_NONE = type(None)
#: In the order in which a text is tried.
_TYPES = {_NONE: "none", bool: "true or false", int: "a whole number", float: "a number", str: "text"}
_BY_LOOKS = (bool, int, float, str)


@dataclass(frozen=True)
class Parameter:
    name: str
    #: As a setting would have it; None if it has none.
    default: str | None = None
    #: Those that a text can become. It may be of no such type, and then only `functools.partial` gives it.
    types: tuple[type, ...] = _BY_LOOKS
    choices: tuple[object, ...] = ()
    in_blocks: bool = False

    @property
    def key(self) -> str:
        return self.name.lower()

    @property
    def values(self) -> str:
        if self.types == _BY_LOOKS:
            return "any value"
        words = [f"one of {', '.join(map(_spelled, self.choices))}"] if self.choices else []
        words += [_TYPES[kind] for kind in self.types] + ["bytes with a unit"] * self.in_blocks
        return " or ".join(words) or "given with functools.partial"

    def parse(self, text: str) -> object:
        # One that is spelled exactly so comes first.
        for choice in sorted(self.choices, key=lambda choice: _spelled(choice) != text):
            if _spelled(choice).lower() == text.lower():
                return choice
        for kind in self.types:
            # "inf" and "nan" look like words.
            if kind is float and str in self.types and not re.search(r"\d", text):
                continue
            with suppress(ValueError):
                return _parse(kind, text)
        raise UsageError(f"`{self.key}` must be {self.values}, not `{text}`")


@dataclass(frozen=True)
class Signature:
    """What a class or function takes after the cache's size."""

    parameters: tuple[Parameter, ...] = ()
    #: Those of `SUPPLIED` that it asks for.
    supplied: tuple[str, ...] = ()
    takes_any_key: bool = False
    #: Why it cannot be called.
    fault: str | None = None

    @staticmethod
    def of(factory: Callable[..., object]) -> "Signature":
        try:
            signature = inspect.signature(factory, follow_wrapped=False)
            if any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values()):
                signature = inspect.signature(factory)
        except (TypeError, ValueError):
            return Signature()
        try:
            size = signature.bind_partial(1).arguments
        except TypeError:
            return Signature(fault="its class or function must take the cache's size as its first argument")
        rest = [each for each in signature.parameters.values() if each.name not in size]
        if any(each.kind is each.POSITIONAL_ONLY and each.default is each.empty for each in rest):
            return Signature(fault="all that it needs after the cache's size must be taken by keyword")
        named = [each for each in rest if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
        supplied = tuple(each.name for each in named if each.name in SUPPLIED and each.default is each.empty)
        return Signature(
            tuple(_parameter(each, factory) for each in named if each.name not in supplied),
            supplied,
            takes_any_key=any(each.kind is each.VAR_KEYWORD for each in rest),
        )

    def arguments(self, given: Sequence[tuple[str, str]], other_keys: Sequence[str]) -> dict[str, object]:
        """`other_keys` are the simulator's: they may be given, and are left out."""
        if self.fault:
            raise UsageError(self.fault)
        arguments = {}
        for key, text in given:
            if key not in other_keys:
                parameter = self._find(key, other_keys)
                arguments[parameter.name] = parameter.parse(text)
        for parameter in self.parameters:
            if parameter.default is None and parameter.name not in arguments:
                raise UsageError(
                    f"`{parameter.key}` has no default; add `:{parameter.key}=VALUE` to the name"
                )
        return arguments

    def _find(self, key: str, other_keys: Sequence[str]) -> Parameter:
        found = [parameter for parameter in self.parameters if parameter.key == key]
        if len(found) > 1:
            raise UsageError(f"keys have no case, so `{key}` is both `{found[0].name}` and `{found[1].name}`")
        if found:
            return found[0]
        if key in self.supplied:
            raise UsageError(f"`{key}` has no default, so it comes from the scenario and not from the name")
        if self.takes_any_key:
            return Parameter(key)
        if known := [*(parameter.key for parameter in self.parameters), *other_keys]:
            raise UsageError(_native.unknown("parameter", key, known))
        raise UsageError(f"unknown parameter `{key}`; it takes no parameters")


def _parse(kind: type, text: str) -> object:
    words: dict[str, object] = {"none": None} if kind is _NONE else {"true": True, "false": False}
    if kind in (_NONE, bool):
        if text.lower() not in words:
            raise ValueError(text)
        return words[text.lower()]
    value = kind(text)
    if kind is float and math.isnan(value):
        raise ValueError(text)
    return value


def _spelled(value: object) -> str:
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, str | numbers.Real) else f"<{type(value).__name__}>"


def _parameter(parameter: inspect.Parameter, factory: Callable[..., object]) -> Parameter:
    default = None if parameter.default is parameter.empty else _spelled(parameter.default)
    options = _options(parameter.annotation, factory)
    if any(option in (parameter.empty, Any, object) for option in options):
        if default is None or parameter.default is None:
            return Parameter(parameter.name, default)
        options = [type(parameter.default)]
    literals = [option for option in options if typing.get_origin(option) is typing.Literal]
    plain = [int if option is Blocks else _plain_type(option) for option in options]
    return Parameter(
        parameter.name,
        default,
        tuple(kind for kind in _TYPES if kind in plain),
        tuple(choice for literal in literals for choice in typing.get_args(literal)),
        in_blocks=any(option is Blocks for option in options),
    )


def _options(annotation: object, factory: Callable[..., object]) -> list[object]:
    """The members of a union, or the annotation alone."""
    if isinstance(annotation, typing.ForwardRef):
        annotation = annotation.__forward_arg__
    if isinstance(annotation, str):
        module = sys.modules.get(getattr(_origin.without_partial(factory), "__module__", ""))
        try:
            # As `typing.get_type_hints` does, but one name that is not imported spoils no other annotation.
            annotation = eval(annotation, {**vars(typing), "typing": typing, **vars(module or typing)})
        except Exception:
            return [Any]
    origin, members = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        return _options(members[0], factory)
    if origin in (typing.Union, types.UnionType):
        return [option for member in members for option in _options(member, factory)]
    return [annotation]


def _plain_type(option: object) -> object:
    """NumPy's numbers count as Python's."""
    if not isinstance(option, type) or typing.get_origin(option) or option in _TYPES:
        return option
    if issubclass(option, numbers.Integral):
        return int
    return float if issubclass(option, numbers.Real) else option
