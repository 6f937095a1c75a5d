"""Results and tables as frames of pandas and polars."""

import narwhals
import numpy as np
import pytest
from support import EXAMPLES, close

import hypalgebra as ha

pytestmark = pytest.mark.parametrize("backend", ["pandas", "polars"])


def frame_of(found, backend):
    frame = found.to_frame(backend)
    assert type(frame).__module__.startswith(backend)
    return narwhals.from_native(frame)


def test_results_of_different_tests_can_be_joined(backend):
    plain = ha.lr_test(EXAMPLES / "frets.csv", "block_compound(2, 2)")
    mauchly = ha.lr_test(EXAMPLES / "dental_wide.csv", "spherical", contrasts=True, adjust="sex")
    joined = narwhals.concat([frame_of(plain, backend), frame_of(mauchly, backend)])
    assert joined["pvalue"][0] == close(0.70391746) and joined["df"].to_list() == [4, 5]
    assert joined["mauchly_w"].is_null().to_list() == joined["effect"].is_null().to_list() == [True, False]


def test_a_manova_table(backend):
    frame = frame_of(ha.manova(EXAMPLES / "iris.csv", "species"), backend)
    assert frame["effect"].to_list() == ["intercept", "species"] and frame["wilks"][1] == close(0.02343863)


def test_a_comparison_keeps_a_structure_that_cannot_be_fitted(backend, random):
    table = ha.compare(random.normal(size=(12, 3)), ["spherical", "compound(4)"])
    frame = frame_of(table, backend)
    assert frame["parameters"].is_null().to_list() == [False, True] and frame["parameters"][0] == 4


def test_a_power_table(backend):
    scenarios = {("ratio", 1): [np.eye(2)] * 2, ("ratio", 900): [np.eye(2), 900 * np.eye(2)]}
    table = ha.power_table("common(spherical(2), 2)", scenarios, [(9, 12)], replications=200, seed=1)
    frame = frame_of(table, backend)
    assert frame.select("scenario", "sizes", "N", "power").row(1) == ("ratio, 900", "9, 12", 21, 1)
