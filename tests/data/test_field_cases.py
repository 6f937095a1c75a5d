"""Small made-up files of the kinds that users of similar tools have reported, each with its right result."""

import csv
import json
import shlex
from pathlib import Path

import pytest
from support import close

FIELD = Path(__file__).with_name("field")
CASES = list(csv.DictReader((FIELD / "cases.csv").read_text(encoding="utf-8").splitlines()))


# Each of these has two plausible readings. These arguments settle it.
SETTLED_BY = {
    "numbers_with_gaps.csv": ["--columns", "a,b,c,d"],
    "label_like_missing.csv": ["--missing", ""],
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["arguments"])
def test_case(case, command):
    """`or_names` is a text that a notice or a refusal must have."""
    file, *arguments = shlex.split(case["arguments"])
    if case["or_names"]:
        outcome = command("test", FIELD / file, *arguments, "--json")
        said = outcome.err or " ".join(json.loads(outcome.out)["notices"])
        assert case["or_names"] in said
    if case["w"]:
        found = json.loads(command("test", FIELD / file, *arguments, *SETTLED_BY.get(file, []), "--json").out)
        assert (found["w"], found["df"]) == (close(float(case["w"]), rel=1e-8), int(case["df"]))
        assert found["pvalue"] == close(float(case["pvalue"]), rel=1e-6)
