"""Dropouts, linear models, growth curves, directed graphs and known values, against the reference."""

import json
import shlex

import pytest
from support import EXAMPLES, close, reference


@pytest.mark.parametrize("row", reference("models"), ids=lambda row: row["arguments"][:60])
def test_reference_models(row, command):
    file, *arguments = shlex.split(row["arguments"])
    outcome = command("test", EXAMPLES / file, *arguments, "--json")
    assert outcome.err == ""
    found = json.loads(outcome.out)
    assert (found["w"], found["df"]) == (close(float(row["w"]), rel=1e-10), int(row["df"]))
    assert found["pvalue"] == close(float(row["pvalue"]), rel=1e-7)
    assert sum(step["w"] for step in found["steps"]) == close(found["w"], rel=1e-10)


@pytest.mark.parametrize("kind", ["2", "3"])
def test_reference_manova(kind, command):
    options = ["--within", "phase=3,hour=5", "--type", kind, "--json"]
    found = json.loads(command("manova", EXAMPLES / "obrien_kaiser.csv", "treatment*gender", *options).out)
    expected = [row for row in reference("manova") if row["type"] == kind]
    assert [row["effect"] for row in found] == [row["effect"] for row in expected]
    assert [row["wilks"] for row in found] == close([float(row["wilks"]) for row in expected], rel=1e-8)
    assert [row["pvalue"] for row in found] == close([float(row["pvalue"]) for row in expected], rel=1e-6)
