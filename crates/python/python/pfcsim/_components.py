"""The components, built in and registered: their list, and the laws that they must obey."""

import inspect
import json
from typing import Any

from pfcsim import _native, _origin, _plugins
from pfcsim._errors import UsageError


def components() -> dict[str, Any]:
    """What `pfcsim list --json` prints, with the registered plug-ins after the built-in components.

    Under each of "policy", "prefetch", "coordinator" and so on is a list of dicts with `name`, `summary`,
    `source` and `parameters`. The `default` of a parameter that must be given is None.
    """
    plugins = _plugins.registered()
    listed: dict[str, Any] = json.loads(_native.components(plugins))
    for plugin in plugins:
        *hidden, entry = (entry for entry in listed[plugin.key] if entry["name"] == plugin.name)
        for built_in in hidden:
            listed[plugin.key].remove(built_in)
        prose = _origin.without_partial(plugin.factory).__doc__
        entry["summary"] = inspect.cleandoc(prose or "").partition("\n")[0].removesuffix(".")
        entry["parameters"] = [
            {"name": each.key, "default": each.default, "values": each.values, "summary": ""}
            for each in plugin.signature.parameters
        ] + [each for each in entry["parameters"] if each["name"] not in plugin.lengths]
    return listed


def check(component: str) -> list[str]:
    """Tries a policy, prefetcher or coordinator against the laws that all must obey, and returns them.

    `component` is registered or built in, and may have parameters, as in "mine:degree=8". `PluginError`
    names the first law that it breaks, and the settings that show it.
    """
    if not isinstance(component, str):
        raise UsageError(f"check takes a name, not {type(component).__name__}; register a plug-in first")
    return _native.check(component, _plugins.registered())
