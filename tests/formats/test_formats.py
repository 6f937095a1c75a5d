"""The files here were written by a release. What a program read in them, it finds in today's too."""

import json
from pathlib import Path

import numpy as np
import pytest
from released.test_released import assert_kept
from support import EXAMPLES

import hypalgebra as ha

STORED = Path(__file__).parent
FRETS, STACK = EXAMPLES / "frets.csv", STORED / "map-1" / "stack.npy"


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("result-1.json", ["test", FRETS, "block_spherical(2, 2)"]),
        ("map-1/summary.json", ["map", STACK, "block_spherical(2, 2)"]),
        (
            "comparison-1.json",
            ["compare", FRETS, "compound", "block_compound(3, 2)", "diagonal", "unstructured", "--seed", 1],
        ),
    ],
)
def test_json(name, arguments, command):
    stored = (STORED / name).read_text(encoding="utf-8")
    stored = stored.replace("data have 4;", "data have 4 (l1, b1, l2, b2);")  # This notice has grown.
    assert_kept(json.loads(command(*arguments, "--json").out), json.loads(stored))


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("arrays.npz", ["block_spherical(2, 2)", "--steps"]),
        ("effects.npz", ["spherical", "--within", "time=4"]),
    ],
)
def test_the_arrays_of_a_map(name, arguments, command, tmp_path):
    assert command("map", STACK, *arguments, "-o", tmp_path / name).status == 0
    with np.load(STORED / "map-1" / name) as stored, np.load(tmp_path / name) as now:
        for key, then in stored.items():
            assert (now[key].shape, now[key].dtype.kind) == (then.shape, then.dtype.kind), key
            if then.dtype.kind == "f":
                np.testing.assert_allclose(now[key], then, rtol=1e-9)
            else:
                np.testing.assert_array_equal(now[key], then)


def test_scenarios():
    scenario = ha.read_scenarios(STORED / "scenarios-1.toml")["two blocks", "4 1/2"]
    assert scenario.sigma.tolist() == np.kron([[1, 0.5], [0.5, 4]], [[1, 0.5], [0.5, 2]]).tolist()
    assert scenario.means.tolist() == [0, 0, 4, 0.5]
