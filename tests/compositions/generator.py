"""Random hypotheses, options and data. The forms come from the language's own table, so none is missed."""

from contextlib import suppress
from itertools import combinations
from random import Random
from typing import NamedTuple

import numpy as np

import hypalgebra as ha
from hypalgebra.language.vocabulary.calls import BOTH, FORMS, GIVEN, HETEROGENEOUS, RUNS, WRAPPERS, Call

SIGNATURES = FORMS | {name: entry.parameters for name, entry in ha.load_catalog().structures.items()}
STRUCTURES = [form for form in SIGNATURES if form not in (*WRAPPERS, RUNS)]


class Case(NamedTuple):
    null: str
    options: dict  # those that `derive` and `lr_test` share
    samples: list  # with NaN for what dropouts lack
    covariate: list | None


def case_of(form, seed):
    """A test whose null has this form in it."""
    random = Random(f"{form} {seed}")
    field = random.choices(["real", "complex", "quaternion"], [12, 2, 1])[0]
    call, order = hypothesis_with(form, random)
    options = {"field": field, "modified": random.random() < 0.25}
    options["dropouts"] = field != "quaternion" and random.random() < 0.2
    if random.random() < 0.45:
        options["against"] = str(widened(call, random))
        if random.random() < 0.25:
            options["via"] = [options.pop("against")]

    numbers = np.random.default_rng(random.getrandbits(32))
    sizes = [6 * order + 8 + extra for extra in range(len(call.cores))]
    samples = [rows_of(size, order, options, numbers) for size in sizes]
    is_adjusted = not options["dropouts"] and random.random() < 0.15
    return Case(
        str(call), options, samples, [numbers.random(size) for size in sizes] if is_adjusted else None
    )


def rows_of(size, order, options, numbers):
    width = order * (4 if options["field"] == "quaternion" else 1)
    rows = (
        numbers.standard_normal((size, width)) @ (np.eye(width) + 0.2 * numbers.random((width, width))) + 0.3
    )
    if options["field"] == "complex":
        rows = rows + 1j * numbers.standard_normal(rows.shape)
    if options["dropouts"]:
        for variable in range(1, order):
            rows[2 * variable - 2 : 2 * variable, variable:] = np.nan
    return rows


def hypothesis_with(form, random):
    """One that the language accepts, and its number of variables."""
    for _ in range(1_000):
        order = random.choice([2, 3, 3, 4, 4, 4, 6, 8])
        if form == HETEROGENEOUS and order <= 4 and random.random() < 0.4:
            call = Call(form, (call_of("common", order, random),))
        elif form in STRUCTURES:
            call = around(form, order, random)
        else:
            of_samples = call_of("common", order, random) if random.random() < 0.5 else None
            call = call_of(form, order, random, of_samples)
        for _ in range(random.choice([0, 0, 1, 1, 2])):
            call = call_of(random.choice(WRAPPERS), order, random, call)
        with suppress(ha.HypalgebraError):
            order = ha.Structure(str(call)).dimension
            if order <= 9 and len(call.cores) <= 4 and (len(call.cores) > 1 or not call.has("equal_means")):
                return call, order
    raise AssertionError(f"no hypothesis with {form} is accepted")


def around(form, order, random):
    """The form alone, or inside one that combines structures."""
    call = call_of(form, order, random)
    outer = random.choice([None, None, None, None, "bdiag", "kron", BOTH])
    if outer is None:
        return call
    members = [call, structure(order if outer == BOTH else 2, random)]
    return Call(outer, tuple(random.sample(members, 2)))


def structure(order, random):
    """Any structure of this order."""
    while True:
        call = call_of(random.choice(STRUCTURES), order, random, depth=1)
        with suppress(ha.HypalgebraError):
            if call and ha.Structure(str(call)).dimension == order:
                return call


def call_of(form, order, random, inner=None, depth=0):
    """With an argument of the right kind for each parameter. It need not make sense."""
    signature = SIGNATURES[form]
    if depth and "structure" in signature.values():
        return None
    arguments = []
    for name, kind in signature.items():
        times = {"*": random.randint(1, 3), "?": random.randint(0, 1)}.get(name[0], 1)
        for _ in range(times):
            if kind != "structure":
                arguments.append(argument(form, name, kind, order, random))
            elif form == RUNS:
                member = structure(order, random)
                arguments.append(
                    call_of(random.choice(WRAPPERS), order, random, member)
                    if random.random() < 0.4
                    else member
                )
            else:
                arguments.append(
                    inner or structure(random.randint(1, 3) if name[0] == "*" else order, random)
                )
    return Call(form, tuple(arguments))


def argument(form, name, kind, order, random):
    """A new kind of parameter must get its line here."""
    is_the_order = name == "p" and list(SIGNATURES[form].values()).count("size") == 1
    return {
        "size": lambda: (
            order if is_the_order else random.choice([1, 2, 2] if form == GIVEN else [1, 2, 2, 3])
        ),
        "sizes": lambda: (random.randint(1, 2), random.randint(1, 3)),
        "count": lambda: random.randint(0, 2),
        "samples": lambda: random.randint(2, 3),
        "effect": lambda: random.randint(1, 2),
        "text": lambda: cycle(order, random) if form == "invariant" else edges(form, order, random),
        "pattern": lambda: pattern(order, random),
        "matrix": lambda: matrix(order, random),
        "columns": lambda: tuple((1.0, float(random.randint(-2, 2))) for _ in range(order)),
        "vector": lambda: tuple(map(float, sorted(random.sample(range(10), order)))),
    }[kind]()


def cycle(order, random):
    return f"({' '.join(map(str, random.sample(range(1, order + 1), random.randint(1, order))))})"


def edges(form, order, random):
    nodes = range(1, order + 1)
    pairs = combinations(nodes if random.random() < 0.5 else random.sample(nodes, order), 2)
    mark = "-" if form == "graphical" else "->"
    return " ".join(f"{first}{mark}{second}" for first, second in pairs if random.random() < 0.6)


def pattern(order, random):
    above = {pair: random.choice("00cd") for pair in combinations(range(order), 2)}
    variances = random.choices("ab", k=order)
    rows = ([above.get((min(i, j), max(i, j)), variances[i]) for j in range(order)] for i in range(order))
    return "; ".join(map(" ".join, rows))


def matrix(order, random):
    root = np.array([[random.choice([0, 0, 1]) for _ in range(order)] for _ in range(order)], float)
    return tuple(map(tuple, (root @ root.T + np.diag(random.choices([1, 2, 9], k=order))).tolist()))


def widened(call, random):
    """A hypothesis that is likely to lie around this one."""
    if call.name == RUNS:
        return call.with_structures(lambda member: widened(member, random))
    if call.name in WRAPPERS:
        inner = call.structures[0]
        if call.name not in ("common", "separate", GIVEN) and random.random() < 0.4:
            return inner
        name = "separate" if call.name == "common" and random.random() < 0.3 else call.name
        return Call(name, (widened(inner, random), *call.arguments[1:]))
    if call.name == BOTH:
        return random.choice(call.structures)
    if call.name in ("bdiag", "kron") and random.random() < 0.7:
        return call.with_structures(lambda member: widened(member, random))
    narrow = ha.Structure(str(call))
    for _ in range(random.choice([0, 10])):
        other = structure(narrow.dimension, random)
        with suppress(ha.HypalgebraError):
            ha.derive(narrow, str(other))
            return other
    return call if random.random() < 0.3 else Call("unstructured", (narrow.dimension,))
