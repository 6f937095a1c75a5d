"""Many tests at once: against closed forms, and against `lr_test` item by item."""

import json
import runpy
import tracemalloc

import numpy as np
import pytest
from scipy import stats
from support import EXAMPLES, close

import hypalgebra as ha
from hypalgebra.inference.maps import running

SEX = list("mf" * 12)
SUBJECTS = {"sex": SEX, "age": np.linspace(20, 60, 24) ** 1.1, "site": list("aabbcc" * 4)}


@pytest.fixture
def stack(random):
    return random.normal(size=(2, 3, 24, 4)) @ random.normal(size=(4, 4)) + [5, -3, 0, 100]


def matrices_of(rows):
    return rows.swapaxes(-1, -2) @ rows.conj() / rows.shape[-2]


def assert_agrees(found, test_of_item):
    for index in np.ndindex(found.shape):
        expected = test_of_item(index)
        assert found.w[index] == close(expected.w, rel=1e-9, abs=1e-9)
        assert found.log10_pvalue[index] == close(expected.log10_pvalue, rel=1e-9, abs=1e-9)
        assert [step.pvalue[index] for step in found.steps] == close(
            [step.pvalue for step in expected.steps], rel=1e-7
        )
    assert (found.df, found.sizes, found.groups) == (expected.df, expected.sizes, expected.groups)


def test_sphericity_of_two_variables_has_its_closed_form(random):
    x = random.normal(size=(5000, 9, 2)) * [1, 3]
    residuals = x - x.mean(axis=1, keepdims=True)
    squares = residuals.swapaxes(1, 2) @ residuals
    mauchly = 4 * np.linalg.det(squares) / np.trace(squares, axis1=1, axis2=2) ** 2
    found = ha.lr_map(x, "spherical")
    assert found.w == close(-9 / 2 * np.log(mauchly), rel=1e-9, abs=1e-12)
    assert found.pvalue == close(mauchly ** (7 / 2), rel=1e-9)


@pytest.mark.parametrize(
    ("null", "options"),
    [
        ("block_spherical(2, 2)", {}),
        ("compound", {"against": "circular", "modified": True}),
        ("antedependent(4, 1)", {}),
        ("directed(4, '1->3 2->3 3->4')", {}),
        ("given(diagonal(2), 2)", {}),
        ("identity", {}),
        ("known_mean(compound, [5, -3, 0, 100])", {}),
        ("zero_mean(unstructured)", {}),
        ("spherical", {"contrasts": True}),
        ("spherical", {"columns": [4, 1, 2]}),
        ("spherical", {"via": "compound"}),
        ("diagonal", {"field": "complex"}),
        ("compound", {"groups": SEX}),
        ("equal_means(common(compound))", {"group": SEX}),
    ],
)
def test_each_item_gets_what_lr_test_gives_it(stack, null, options):
    assert_agrees(ha.lr_map(stack, null, **options), lambda index: ha.lr_test(stack[index], null, **options))


def test_effects_and_groups_come_from_a_table_of_subjects(stack):
    subjects = SUBJECTS | {"site": [None, *SUBJECTS["site"][1:]]}
    options = {"adjust": "age,site", "groups": "sex"}
    found = ha.lr_map(stack, "compound", subjects=subjects, **options)
    assert "dropped 1 of 24 rows" in found.notices[0]
    for index in np.ndindex(2, 3):
        table = dict(zip("abcd", stack[index].T, strict=True)) | subjects
        assert found.pvalue[index] == close(ha.lr_test(table, "compound", **options).pvalue, rel=1e-9)


def test_within_subject_effects_give_a_map_each(random):
    x = random.normal(size=(3, 10, 6))
    found = ha.lr_map(x, "spherical", within="a=2,b=3")
    assert [each.effect for each in found] == ["b", "a:b"] and "effect a " in found[0].notices[0]
    for place, each in enumerate(found):
        assert_agrees(
            each, lambda index, place=place: ha.lr_test(x[index], "spherical", within="a=2,b=3")[place]
        )


def test_several_samples_may_be_complex_and_of_any_sizes(random):
    first, second = (random.normal(size=(4, size, 2, 2)) @ [1, 1j] for size in (6, 90))
    found = ha.lr_map({"before": first, "after": second[0]}, "unstructured")
    assert_agrees(
        found, lambda index: ha.lr_test({"before": first[index], "after": second[0]}, "unstructured")
    )


@pytest.mark.parametrize("null", ["unstructured", "diagonal", "given(spherical(2), 1)"])
def test_wishart_matrices_with_a_fraction_of_a_look(random, null):
    images = matrices_of(random.normal(size=(3, 5, 6, 3, 2)) @ [1, 1j] @ np.triu(np.full((3, 3), 1 + 2j)))
    found = ha.lr_map([ha.Wishart(image, 4.4) for image in images], null)
    assert_agrees(found, lambda index: ha.lr_test([ha.Wishart(image[index], 4.4) for image in images], null))


def test_covariance_matrices_with_their_means_stand_for_the_rows(stack):
    means = stack.mean(axis=-2)
    matrices = matrices_of(stack - means[..., None, :]) * 24 / 23
    found = ha.lr_map(ha.Covariance(matrices, 24, means), "zero_mean(compound)", columns="3,1,2")
    assert_agrees(found, lambda index: ha.lr_test(stack[index], "zero_mean(compound)", columns="3,1,2"))


def test_fewer_rows_than_variables_serve_a_narrow_alternative(random):
    x = random.normal(size=(4, 3, 6))
    assert_agrees(
        ha.lr_map(x, "spherical", "compound"), lambda index: ha.lr_test(x[index], "spherical", "compound")
    )
    matrices = matrices_of(x)
    found = ha.lr_map(ha.Wishart(matrices, 3), "spherical", "compound")
    assert_agrees(found, lambda index: ha.lr_test(ha.Wishart(matrices[index], 3), "spherical", "compound"))


def test_hard_items_keep_their_digits(random):
    x = random.normal(size=(7, 20, 4))
    x[0] *= 1e-200
    x[1] *= 1e200
    x[2] += 1e11
    x[3, :, 3] = x[3, :, 2] + 1e-5 * x[3, :, 3]
    x[4] *= [1e-30, 1, 1, 1e30]
    x[5] = x[5] * 1e-3 + x[5, :, :1]
    assert_agrees(ha.lr_map(x, "diagonal"), lambda index: ha.lr_test(x[index], "diagonal"))


def test_a_bad_item_is_counted_and_stops_no_other(random):
    x = np.ma.array(random.normal(size=(9, 20, 4)))
    x[0, 3, 1], x[1, 0, 0], x[2, 5, 2], x[3, 19, 3] = np.nan, np.inf, np.ma.masked, -9999
    x[4], x[5, :, 0] = 0, x[5, :, 1] - 2 * x[5, :, 2]
    x[6] *= 1e300
    found = ha.lr_map(x, "block_spherical(2, 2)", missing=-9999)
    assert found.status.tolist() == [1, 1, 1, 1, 2, 2, 3, 0, 0]
    assert (found.tested, found.missing, found.singular, found.invalid) == (2, 4, 2, 1)
    for values in (found.w, found.pvalue, found.log10_pvalue, found.pvalue_fdr, found.steps[1].pvalue):
        assert np.isnan(values).tolist() == [True] * 7 + [False] * 2
    assert found.pvalue[8] == close(ha.lr_test(x[8], "block_spherical(2, 2)").pvalue, rel=1e-9)


def test_single_precision_is_singular_by_its_own_rounding(random):
    x = random.normal(size=(2, 20, 4)).astype(np.float32) + 50
    x[0, :, 3] = x[0, :, 0] + x[0, :, 1]
    assert ha.lr_map(x, "diagonal").status.tolist() == [2, 0]


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
def test_matrices_in_single_precision_are_singular_by_their_own_rounding(dtype, random):
    rows = random.normal(size=(2, 200, 5, 3)).astype(dtype)
    if dtype is np.complex64:
        rows += 1j * random.normal(size=rows.shape)
    rows[0, :, 2:] = 0
    matrices = rows.conj().swapaxes(-1, -2) @ rows
    assert ha.lr_map(ha.Wishart(matrices, 5), "diagonal").status.tolist() == [[2] * 200, [0] * 200]
    for matrix in matrices[0, :10]:
        with pytest.raises(ha.HypalgebraError, match=r"singular|collinear|combination"):
            ha.lr_test(ha.Wishart(matrix, 5), "diagonal", field="complex")


def test_a_mask_is_kept_in_lists_and_in_dask(random):
    import dask.array

    others = random.normal(size=(3, 20, 4))
    masked = np.ma.masked_equal(np.vstack([[-9999] * 4, random.integers(99, size=(19, 4))]), -9999)
    for sample in (masked, dask.array.from_array(masked), [masked] * 3):
        assert ha.lr_map([sample, others], "spherical").compute().missing == 3


def test_a_code_that_is_taken_for_data_gets_a_notice(stack):
    assert not ha.lr_map(stack, "spherical").notices
    stack[0, 0] = np.nan
    stack[1, 1, 7, 2] = -9999
    assert ha.lr_map(stack, "spherical").notices[0].startswith("took -9999 in 'column 3' as data")
    assert not ha.lr_map(stack, "spherical", missing=-9999).notices


def test_labels_that_disagree_are_refused(stack):
    import pandas
    import xarray

    subjects = pandas.DataFrame(SUBJECTS)
    frame = pandas.DataFrame(stack[0, 0])
    labelled = xarray.DataArray(stack, {"subject": subjects.index}, ["y", "x", "subject", "band"])
    square = labelled[:, :, :4]
    sides = pandas.Series(["left", "right"] * 12)
    assert ha.lr_map(labelled, "spherical", subjects=subjects, adjust="age", groups=sides).tested == 6
    for given, options, words in [
        ([frame, frame], {}, "columns of data frames"),
        ([[frame, frame], stack[0, :2]], {}, "columns of data frames"),
        (stack, {"subjects": subjects, "adjust": "age", "groups": sides[::-1]}, "different indexes"),
        (labelled, {"subjects": subjects[::-1], "adjust": "age"}, "another order"),
        (labelled, {"groups": sides[::-1]}, "another order"),
        ([square, square.transpose(..., "band", "subject")], {}, "different orders"),
    ]:
        with pytest.raises(ha.HypalgebraError, match=words):
            ha.lr_map(given, "spherical", **options)


def test_what_is_no_covariance_matrix_is_invalid():
    matrices = [np.eye(2), [[1, 2], [2, 1]], [[1, 0.5], [0, 1]], np.ones((2, 2)), [[-1, 0], [0, 1]]]
    assert ha.lr_map(ha.Covariance(np.array(matrices), 9), "spherical").status.tolist() == [0, 3, 3, 2, 3]


def test_the_false_discovery_rate_is_among_the_tested_items(random):
    x = random.normal(size=(40, 12, 2)) * np.linspace([1, 1], [1, 4], 40)[:, None]
    x[7] = np.nan
    found = ha.lr_map(x.reshape(5, 8, 12, 2), "spherical")
    pvalues = np.sort(found.pvalue, axis=None)[:39]
    expected = np.array([min(pvalues[later:] * 39 / np.arange(later + 1, 40)) for later in range(39)])
    assert np.sort(found.pvalue_fdr, axis=None)[:39] == close(expected, rel=1e-12)
    harmonic = (1 / np.arange(1, 40)).sum()
    assert np.sort(found.pvalue_fdr_by, axis=None)[:39] == close(
        np.minimum(1, harmonic * expected), rel=1e-12
    )


def test_pvalues_are_uniform_under_the_null(random):
    found = ha.lr_map(random.normal(size=(30_000, 6, 4)), "compound")
    assert stats.kstest(found.pvalue[found.status == 0], "uniform").pvalue > 1e-3 and found.tested > 29_990


@pytest.mark.parametrize("shape", [(), (0,), (3, 0), (1, 1), (5, 3, 2)])
def test_any_leading_shape_in_any_memory_order(shape, random, monkeypatch):
    monkeypatch.setattr(running, "_BATCH_ENTRIES", 100)
    x = np.asfortranarray(random.normal(size=(*shape, 8, 3)))
    found = ha.lr_map(x, "spherical")
    assert found.w.shape == found.pvalue_fdr.shape == shape
    for index in np.ndindex(shape):
        assert found.w[index] == close(ha.lr_test(x[index], "spherical").w, rel=1e-9)


def test_a_view_is_not_copied(random):
    x = np.broadcast_to(random.normal(size=(100, 1, 100, 4)).astype(np.float32), (100, 300, 100, 4))
    ha.lr_map(x[:2], "spherical")
    tracemalloc.start()
    ha.lr_map(x, "spherical", workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 3


def test_steps_of_a_stack_that_has_changed_are_refused(stack):
    found = ha.lr_map(stack, "block_spherical(2, 2)")
    stack[0, 0, 0] += 1
    with pytest.raises(ha.HypalgebraError, match="has changed"):
        _ = found.steps


def test_dask_is_lazy_and_xarray_keeps_its_coordinates(stack):
    import dask
    import xarray

    stack[0, 1] = 0
    expected = ha.lr_map([stack, 2 * stack[..., :9, :]], "unstructured")
    coordinates = {"y": [10, 20], "x": list("abc"), "band": list("pqrs")}
    first = xarray.DataArray(stack, coordinates | {"date": 1}, ["y", "x", "row", "band"])
    second = (2 * first[..., :9, :]).transpose("x", "y", ...).assign_coords(date=2)
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("it was computed")):
        lazy = ha.lr_map([first.chunk(x=2, row=5), second], "unstructured")
        assert lazy.pvalue_fdr.chunks and lazy.steps[0].w.chunks and "not computed" in repr(lazy)
    assert (
        lazy.pvalue.dims == ("y", "x") and set(lazy.w.coords) == {"y", "x"} and lazy.columns == list("pqrs")
    )
    np.testing.assert_allclose(lazy.pvalue_fdr.values, expected.pvalue_fdr, rtol=1e-9)
    assert int(lazy.singular) == lazy.compute().singular == 1
    assert float(lazy.compute().w.sel(y=20, x="c")) == close(expected.w[1, 2], rel=1e-9)
    with pytest.raises(ha.HypalgebraError, match="different coordinates"):
        ha.lr_map([first, first.assign_coords(y=[20, 10])], "unstructured")
    with pytest.raises(ha.HypalgebraError, match="name their variables differently"):
        ha.lr_map([first, first[..., ::-1]], "unstructured")


@pytest.mark.parametrize(
    ("given", "options", "words"),
    [
        (np.zeros(5), {}, "last 2 axes"),
        (np.zeros((5, 3, 4)), {}, "too few|at least"),
        (np.zeros((5, 4, 4)), {}, "covariance matrices need their sample size"),
        (np.full((5, 9, 2), "a"), {}, "array of numbers"),
        ([np.zeros((5, 9, 2)), np.zeros((4, 9, 2))], {}, "same leading axes"),
        ([np.zeros((5, 9, 2)), np.zeros((5, 9, 3))], {}, "same variables"),
        ([np.zeros((5, 9, 2)), ha.Wishart(np.zeros((5, 2, 2)), 4)], {}, "all rows or all matrices"),
        (ha.Wishart(np.zeros((5, 9, 2)), 4), {}, "square matrices"),
        (ha.Wishart(np.zeros((5, 2, 2)), 4), {"groups": "a"}, "need the data themselves"),
        (np.zeros((5, 9, 2)), {"groups": list("aabb")}, "each of the 9 rows"),
        (np.zeros((5, 9, 2)), {"adjust": "age"}, "subjects="),
        (np.zeros((5, 9, 2)), {"adjust": "age", "subjects": SUBJECTS}, "table of subjects has 24"),
        (np.zeros((5, 9, 2)), {"workers": 0}, "workers"),
        (np.zeros((5, 9, 4)), {"against": "toeplitz"}, "needs a closed form"),
        ("nowhere.npy", {}, "cannot read nowhere.npy"),
        (EXAMPLES / "frets.csv", {}, "numpy.save"),
        ([], {}, "number of samples"),
    ],
)
def test_refusals(given, options, words):
    with pytest.raises(ha.HypalgebraError, match=words):
        ha.lr_map(given, "spherical", **options)


def test_the_command_saves_the_arrays(command, tmp_path, stack):
    stack[0, 0] = np.nan
    np.save(tmp_path / "stack.npy", stack)
    line = ["map", tmp_path / "stack.npy", "block_spherical(2, 2)", "-o", tmp_path / "result.npz"]
    summary = json.loads(command(*line, "--steps", "--json").out)
    assert (summary["tested"], summary["missing"], summary["shape"]) == (5, 1, [2, 3])
    with np.load(tmp_path / "result.npz") as saved:
        expected = ha.lr_test(stack[1, 2], "block_spherical(2, 2)")
        assert saved["format"] == 1 and saved["pvalue"][1, 2] == close(expected.pvalue, rel=1e-9)
        assert saved["step_w"][:, 1, 2] == close([step.w for step in expected.steps], rel=1e-9)
    before = (tmp_path / "result.npz").read_bytes()
    assert command(*line, "--df", "3").status == 2 and (tmp_path / "result.npz").read_bytes() == before


def test_the_command_takes_dates_along_an_axis(command, tmp_path, random):
    series = matrices_of(random.normal(size=(4, 3, 6, 2, 2)) @ [1, 1j])
    np.save(tmp_path / "series.npy", series)
    line = ["map", tmp_path / "series.npy", "unstructured", "--df", "4.4", "--sample-axis", "1"]
    assert "4.4, 4.4, 4.4" in command(*line, "-o", tmp_path / "result.npz").out
    expected = ha.lr_test([ha.Wishart(matrix, 4.4) for matrix in series[2]], "unstructured")
    with np.load(tmp_path / "result.npz") as saved:
        assert saved["pvalue"][2] == close(expected.pvalue, rel=1e-9)


@pytest.mark.slow
def test_the_radar_example_finds_and_dates_the_changes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(EXAMPLES / "radar.py")
    first, second = names["first"], names["second"]
    flood = np.s_[14:52, 58:88]
    assert (first[10:38, 8:36] == 2).mean() > 0.9 and (first[70:78] == 5).mean() > 0.8
    assert (first[flood] == 3).mean() > 0.9 and (second[flood] == 6).mean() > 0.9
    assert (first[80:] > 0).mean() < 0.01 and (tmp_path / "radar.png").exists()
