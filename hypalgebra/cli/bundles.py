"""Flags that travel together. A command takes them as one value, and the parser sees each of them."""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from typing import cast


def unbundled(command: Callable[..., None]) -> Callable[..., None]:
    """The command with the fields of each dataclass among its parameters in the place of that parameter."""
    own = inspect.signature(command).parameters
    bundles = {
        name: cast(type, each.annotation) for name, each in own.items() if is_dataclass(each.annotation)
    }
    fields = {name: inspect.signature(kind).parameters for name, kind in bundles.items()}
    flags = [flag for name in own for flag in fields.get(name, {name: own[name]}).values()]

    @wraps(command)
    def run(**given: object) -> None:
        values = {
            name: kind(**{flag: given.pop(flag) for flag in fields[name]}) for name, kind in bundles.items()
        }
        command(**given, **values)

    signature = inspect.Signature([flag.replace(kind=flag.KEYWORD_ONLY) for flag in flags])
    vars(run)["__signature__"] = signature
    run.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return run
