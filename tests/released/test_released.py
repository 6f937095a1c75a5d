"""A program written against a release keeps working. Later releases may add, and may not take away."""

import json
from pathlib import Path

import pytest
from released import record
from support import close

RELEASE = json.loads(Path(__file__).with_name("release-1.json").read_text(encoding="utf-8"))


def assert_kept(now, then, place="it"):
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{place} has lost {key!r}"
            assert_kept(now[key], value, f"{place}[{key!r}]")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for number, (new, old) in enumerate(zip(now, then, strict=True)):
            assert_kept(new, old, f"{place}[{number}]")
    elif isinstance(then, float):
        assert now == close(then, rel=1e-9), place
    else:
        assert now == then, place


def assert_callable_as_before(now, then, place):
    """Each parameter keeps its kind and default, a positional one its place, and a new one is optional."""
    for position, parameter in enumerate(then):
        assert parameter in now, f"{place}: {parameter}"
        if parameter[1] == "POSITIONAL_OR_KEYWORD":
            assert now[position] == parameter, place
    for name, kind, default in now:
        assert [name, kind, default] in then or default is not None or kind.startswith("VAR_"), place


def test_python_names_and_signatures():
    now, then = record.python_interface(), RELEASE["python"]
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
    assert_kept(record.flags(), RELEASE["flags"])


@pytest.mark.parametrize("test", record.TESTS, ids=lambda test: record.title(*test))
def test_default_paths_graphs_and_values(test):
    assert_kept(record.derivation_facts(*test), RELEASE["derivations"][record.title(*test)])


@pytest.mark.parametrize("line", record.COMMANDS)
def test_json_keys_and_values(line):
    assert_kept(record.printed_json(line), RELEASE["commands"][line])
