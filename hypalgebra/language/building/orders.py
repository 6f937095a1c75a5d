"""The number of variables of a structure, from its spelling alone, so that any size may be a symbol."""

import math
from typing import cast

import sympy

from ... import limits
from ...errors import HypalgebraError
from ...hypotheses import Size, SizeValues, is_number
from ..text import Matrix
from ..vocabulary import GIVEN, Call, Catalog, size_symbol


def order_of(call: Call, catalog: Catalog, lists: SizeValues | None = None, depth: int = 0) -> Size:
    """The number of variables, given ones too. `lists` are the list parameters of the entry it defines."""
    if depth > 2 * limits.EXPRESSION_DEPTH:
        raise too_deep(call)
    if call.name == "each":
        return sum(order_of(each, catalog, None, depth + 1) for each in _for_each_entry(call, lists or {}))
    if call.name in catalog.structures:
        entry = catalog.structures[call.name]
        values = entry.values(call.subs(lists or {}))
        own_lists = {f"{name}[]": values[name] for name, kind in entry.parameters.items() if kind == "sizes"}
        values |= {name.removesuffix("[]"): sympy.Symbol(name) for name in own_lists}
        return order_of(entry.definition.subs(values), catalog, own_lists, depth + 1)
    if not call.structures:
        return _written_order(call)

    of_each = {each: order_of(each, catalog, lists, depth + 1) for each in dict.fromkeys(call.structures)}
    inner = [of_each[each] for each in call.structures]
    if call.name == "bdiag":
        return sum(inner)
    if call.name in ("kron", "repeat"):
        return math.prod(inner) * math.prod(call.sizes)
    if call.name == GIVEN:
        return inner[0] + call.sizes[0]
    # The structures of S & T, or of several samples, have one order. That which leaves it open says more.
    order = next((each for each in inner if not is_number(each)), inner[0])
    return order * {"complex_form": 2, "quaternion_form": 4}.get(call.name, 1)


def too_deep(call: Call) -> HypalgebraError:
    return HypalgebraError(f"the definition of {call.name} is too deep or refers to itself")


def _for_each_entry(call: Call, lists: SizeValues) -> list[Call]:
    """A symbolic list stands for its first entry, which leaves the order a formula."""
    entries = {name: value if isinstance(value, tuple) else (value,) for name, value in lists.items()}
    rows = zip(*entries.values(), strict=False)
    return [call.structures[0].subs(dict(zip(entries, row, strict=True))) for row in rows]


def _written_order(call: Call) -> Size:
    if call.name == "pattern":
        return call.texts[0].count(";") + 1
    if call.name == "separable":
        return math.prod(call.sizes)
    if call.sizes:
        return call.sizes[0]
    if not call.arguments:  # Its times are left to the data.
        return size_symbol("p")
    return len(cast(Matrix, call.arguments[0]))
