"""The reference of all that `hypalgebra.__all__` names, with a page for each topic."""

import inspect
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from generated import empty_folder, write_page
from sphinx.application import Sphinx

import hypalgebra as ha


class Topic(NamedTuple):
    title: str
    packages: tuple[str, ...]  # A name belongs to the first topic that has the place where it is defined.
    first: tuple[str, ...] = ()  # These lead the page. The others follow, functions before classes.


_TOPICS = {
    "testing": Topic(
        "Testing data",
        ("inference.testing", "inference.result", "inference.records"),
        ("lr_test", "Result", "StepResult", "Simulation", "compare", "Comparison", "Candidate", "manova"),
    ),
    "maps": Topic("Many tests at once", ("inference.maps",), ("lr_map", "ResultMap")),
    "data": Topic("Files and matrices", ("data",)),
    "structures": Topic("Structures", ("language",), ("Structure",)),
    "derivations": Topic(
        "Derivations", ("derivation", "inference.verification"), ("derive", "Derivation", "Criterion", "Step")
    ),
    "laws": Topic("Laws", ("distributions",), ("Law", "NearExact")),
    "power": Topic("Power", ("inference.power_study",), ("power", "power_table", "sample_size")),
    "publishing": Topic("Reports, pictures and export", ("publishing",), ("report", "plot", "export")),
    "errors": Topic("Errors and warnings", ("errors",), ("HypalgebraError",)),
    "other": Topic("Other names", ()),
}

# Names whose topic is not that of the place where they are defined.
_PLACED = {"Catalog": "derivations"}

# A sympy symbol has no docstring of its own.
_SYMBOLS = {
    "N": "The sample size.",
    "h": "The order of the moment E[Λ^h].",
    "t": "The argument of the characteristic function of W.",
    "w": "A value of W = −log Λ, in its density and its distribution function.",
}

# Users make these themselves, from their attributes. Any other class without parameters is only returned.
_RECORDS = {"Covariance", "DataFile", "Scenario", "Wishart"}

# The other members of these classes serve the package itself.
_ONLY_MEMBERS = {"Step": {"conditions", "df", "exact", "hypothesis", "legend", "moment", "name", "statistic"}}

_INTRODUCTION = """\
These are all the public names. In the examples ``ha`` is hypalgebra, ``np`` is NumPy, and a bare name such as
`derive` is imported from hypalgebra."""
_IN_THE_PACKAGE = ".. currentmodule:: hypalgebra"


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_reference)


def _write_reference(app: Sphinx) -> None:
    folder = empty_folder(Path(app.srcdir) / "reference")
    pages = _names_by_topic()
    sidebar = _directive("toctree::", ":hidden:", "", *(f"{_TOPICS[page].title} <{page}>" for page in pages))
    index = [_heading("Python reference", "="), ".. module:: hypalgebra", _INTRODUCTION, sidebar]
    for page, names in pages.items():
        title = _TOPICS[page].title
        # The manual has pages with the same titles, and a search lists both.
        heading = _heading(f"Reference: {title}", "=")
        write_page(folder / f"{page}.rst", [heading, _IN_THE_PACKAGE, *map(_entry, names)])
        index += [_heading(title, "-"), *_summary(names)]
    write_page(folder / "index.rst", index)


def _names_by_topic() -> dict[str, list[str]]:
    """Each public name, once. Topics without a name are left out."""
    pages = {}
    for page, topic in _TOPICS.items():
        names = [name for name in ha.__all__ if _topic_of(name) == page]
        leading = [name for name in topic.first if name in names]
        others = sorted(set(names) - set(leading), key=_kind_and_name)
        if names:
            pages[page] = leading + others
    return pages


def _topic_of(name: str) -> str:
    if name in _SYMBOLS:
        return "derivations"
    if name in _PLACED:
        return _PLACED[name]
    module = getattr(getattr(ha, name), "__module__", None) or ""
    for page, topic in _TOPICS.items():
        if module.removeprefix("hypalgebra.").startswith(topic.packages):
            return page
    return "other"


def _kind_and_name(name: str) -> tuple[bool, bool, str]:
    return name in _SYMBOLS, inspect.isclass(getattr(ha, name)), name


def _summary(names: list[str]) -> Iterator[str]:
    """A table with the first sentence of each docstring."""
    yield _directive("autosummary::", ":nosignatures:", "", *(name for name in names if name not in _SYMBOLS))
    symbols = [f"`{name}`" for name in names if name in _SYMBOLS]
    if symbols:
        yield f"The formulas are in the sympy symbols {', '.join(symbols)}."


def _entry(name: str) -> str:
    member = getattr(ha, name)
    if name in _SYMBOLS:
        return _directive(f"data:: {name}", "", f"A sympy symbol. {_SYMBOLS[name]}")
    if inspect.isclass(member):
        return _class_entry(name, member)
    if callable(member):
        return _directive(f"autofunction:: {name}")
    return _directive(f"autodata:: {name}")


def _class_entry(name: str, kind: type) -> str:
    is_made_by_users = name in _RECORDS or "Parameters\n" in (kind.__doc__ or "")
    signature = name if is_made_by_users else f"{name}()"
    public_bases = [base for base in kind.__mro__[1:] if getattr(ha, base.__name__, None) is base]
    lines = [""]
    if public_bases:
        lines += [f"It is a kind of `{public_bases[0].__name__}`.", ""]
    for member in _own_members(kind, public_bases):
        if name in _ONLY_MEMBERS and member not in _ONLY_MEMBERS[name]:
            continue
        if isinstance(inspect.getattr_static(kind, member), property | cached_property):
            lines.append(f".. autoproperty:: {member}")
        else:
            lines.append(f".. automethod:: {member}")
    return _directive(f"autoclass:: {signature}", *lines)


def _own_members(kind: type, public_bases: list[type]) -> list[str]:
    """Its methods and properties, less those of list or tuple and those that a public base shows."""
    shown_elsewhere = {ancestor for base in public_bases for ancestor in base.__mro__}
    found = set()
    for ancestor in kind.__mro__:
        if ancestor in shown_elsewhere or not ancestor.__module__.startswith("hypalgebra"):
            continue
        for name, member in vars(ancestor).items():
            is_described = isinstance(member, property | cached_property | classmethod | staticmethod)
            if not name.startswith("_") and (is_described or inspect.isfunction(member)):
                found.add(name)
    return sorted(found)


def _heading(title: str, rule: str) -> str:
    return f"{title}\n{rule * len(title)}"


def _directive(head: str, *lines: str) -> str:
    return "\n   ".join([f".. {head}", *lines])
