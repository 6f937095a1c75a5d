"""A program written against a release keeps working. Later releases may add, and may not take away."""

import json
import re
from pathlib import Path

import pytest
import sympy
from released import record
from support import close

import hypalgebra as ha

RELEASES = [
    json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).parent.glob("release-*.json"))
]


NEWER_NOTICES = "do not look normal|a test on contrasts fails"

# A formula may be written in a new way, but keeps its value.
FORMULAS = ("['statistic']", "['moment']", "['gig']", "['logbeta']")
NUMBERS = {"N": 40, "N_1": 12, "N_2": 17, "k": 6, "p": 3, "m": 2, "h": 1, "t": sympy.Rational(1, 4)}


def value_of(formula):
    """With a number for each size, and for each block one that depends on its letter and its number."""
    names = {name: sympy.Integer(1) * value for name, value in NUMBERS.items()}
    names |= {"det": lambda block: block**2, "tr": lambda block: block**3}
    formula = re.sub(r"([A-Z])\[(\d)[^]]*\]", lambda block: f"({ord(block[1])} + {block[2]})", formula)
    formula = re.sub(r"\(([A-Z])\)", lambda matrix: f"({ord(matrix[1])})", formula)
    return complex(sympy.log(sympy.sympify(formula, names).doit()).evalf(30))


def assert_kept(now, then, place="it"):
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{place} has lost {key!r}"
            assert_kept(now[key], value, f"{place}[{key!r}]")
    elif isinstance(then, list):
        if place.endswith("['notices']"):
            now = [notice for notice in now if notice in then or not re.search(NEWER_NOTICES, notice)]
        assert len(now) == len(then), place
        for number, (new, old) in enumerate(zip(now, then, strict=True)):
            assert_kept(new, old, f"{place}[{number}]")
    elif place.endswith(FORMULAS):
        assert now == then or value_of(now) == close(value_of(then), rel=1e-12), place
    elif isinstance(then, float):
        assert now == close(then, rel=1e-9), place
    else:
        assert now == then, place


def assert_callable_as_before(now, then, place):
    """Each parameter keeps its kind and default, a positional one its place, and a new one is optional.

    One that was required may get a default.
    """
    required = {name for name, _, default in then if default is None}
    now = [[name, kind, None if name in required else default] for name, kind, default in now]
    for position, parameter in enumerate(then):
        assert parameter in now, f"{place}: {parameter}"
        if parameter[1] == "POSITIONAL_OR_KEYWORD":
            assert now[position] == parameter, place
    for name, kind, default in now:
        assert [name, kind, default] in then or default is not None or kind.startswith("VAR_"), place


def recorded(section, name):
    """What each release that has this entry says of it."""
    found = [release[section][name] for release in RELEASES if name in release.get(section, ())]
    assert found
    return found


@pytest.mark.parametrize("release", RELEASES, ids=range(1, len(RELEASES) + 1))
def test_python_names_and_signatures(release):
    now, then = record.python_interface(), release["python"]
    assert_kept(now["names"], then["names"])
    assert_kept(now["catalog"], then["catalog"])
    for name, parameters in then["signatures"].items():
        assert_callable_as_before(now["signatures"][name], parameters, name)
    for kind, fields in then["fields"].items():
        assert now["fields"][kind][: len(fields)] == fields
    for kind, members in then["members"].items():
        assert members.keys() <= now["members"][kind].keys(), kind
        for name, parameters in members.items():
            if parameters is not None:
                assert_callable_as_before(now["members"][kind][name], parameters, f"{kind}.{name}")


def test_commands_and_flags():
    for release in RELEASES:
        assert_kept(record.flags(), release["flags"])


@pytest.mark.parametrize("test", record.TESTS, ids=lambda test: record.title(*test))
def test_default_paths_graphs_and_values(test):
    now = record.derivation_facts(*test)
    for then in recorded("derivations", record.title(*test)):
        if "split" in then and "common" not in test[0] and then in RELEASES[0]["derivations"].values():
            # The first release printed an r that was not always that of its own default law.
            split, of_law, _ = then["split"]
            then = then | {"split": [split, of_law, of_law]}
        assert_kept(now, then)


@pytest.mark.parametrize("line", record.COMMANDS)
def test_json_keys_and_values(line):
    now = record.printed_json(line)
    for then in recorded("commands", line):
        if "heterogeneous(spherical)" in line:
            # The second release put another spelling of this hypothesis in the place of the one typed.
            assert ha.Structure(now["null"]) == ha.Structure(then["null"])
            then = then | {"null": now["null"], "hypothesis": f"this is diagonal(4), {then['hypothesis']}"}
        assert_kept(now, then)


@pytest.mark.parametrize("study", record.POWERS, ids=lambda study: record.title(study[0], study[3]))
def test_a_seeded_power_study_keeps_its_numbers(study):
    for then in recorded("powers", record.title(study[0], study[3])):
        assert record.seeded_power(*study) == then
