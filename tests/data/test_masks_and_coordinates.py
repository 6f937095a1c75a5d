"""Arrays that hold more than their numbers: masks, and the coordinates of xarray."""

import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray
from support import close

import hypalgebra as ha

ROWS = np.random.default_rng(0).normal(size=(20, 4)) * [1, 2, 4, 8]
MASKED = np.ma.array(ROWS.copy())
MASKED[2, 3] = 5000
MASKED[2, 3] = np.ma.masked
BANDS = xarray.DataArray(ROWS, dims=["subject", "band"], coords={"band": list("abcd")})
MATRIX = xarray.DataArray(np.cov(ROWS.T), coords={"other": list("abcd"), "band": list("abcd")})
BACKWARDS = [3, 2, 1, 0]


def sphericity(rows):
    eigenvalues = np.linalg.eigvalsh(np.cov(rows.T))
    return -len(rows) / 2 * np.log(eigenvalues / eigenvalues.mean()).sum()


@pytest.mark.parametrize(
    "data",
    [
        MASKED,
        list(MASKED),
        dask.array.from_array(MASKED, chunks=7),
        xarray.DataArray(dask.array.from_array(MASKED, chunks=7)),
        dict(zip("abcd", map(dask.array.from_array, MASKED.T), strict=True)),
    ],
    ids=["array", "rows", "dask", "xarray", "columns"],
)
def test_a_masked_entry_drops_its_row(data):
    result = ha.lr_test(data, "spherical")
    assert result.dropped == 1
    assert result.w == close(sphericity(np.delete(ROWS, 2, axis=0)))


@pytest.mark.parametrize("form", [np.ma.array, list, dask.array.from_array])
def test_a_masked_entry_of_a_matrix_is_refused(form):
    matrix = form(np.ma.array(np.cov(ROWS.T), mask=np.eye(4)[::-1]))
    with pytest.raises(ha.HypalgebraError, match="an entry that is missing"):
        ha.lr_test(ha.Covariance(matrix, 20), "spherical")
    with pytest.raises(ha.HypalgebraError, match="an entry that is missing"):
        ha.power("spherical(4)", matrix, 20, replications=200)


@pytest.mark.parametrize("form", [xarray.DataArray, dask.array.from_array])
def test_group_labels_may_be_in_any_array(form):
    result = ha.lr_test(ROWS, "diagonal", groups=form(np.repeat(["north", "south"], [8, 12])))
    assert (result.groups, result.sizes) == (["north", "south"], [8, 12])


def test_samples_with_their_variables_in_different_orders_are_refused():
    turned = MATRIX.isel(other=BACKWARDS, band=BACKWARDS)
    for samples in (
        [BANDS, BANDS.isel(band=BACKWARDS)],
        [BANDS, BANDS.assign_coords(band=list("bcde"))],
        [ha.Covariance(MATRIX, 20), ha.Covariance(turned, 20)],
    ):
        with pytest.raises(ha.HypalgebraError, match="at different places"):
            ha.lr_test(samples, "unstructured")
    with pytest.raises(ha.HypalgebraError, match="at different places"):
        ha.power("common(unstructured(4), 2)", [MATRIX, turned], 20, replications=200)


def test_coordinates_that_do_not_conflict_leave_the_positions():
    renamed = BANDS.assign_coords(band=[0, 1, 2, 3])
    assert ha.lr_test([BANDS, renamed, ROWS], "unstructured").w < 1e-10
    assert ha.lr_test(renamed, "spherical", columns=[1, 2]).w == close(sphericity(ROWS[:, :2]))


@pytest.mark.parametrize("matrix", [MATRIX, MATRIX.to_pandas()], ids=["xarray", "pandas"])
def test_a_mean_must_have_the_order_of_its_matrix(matrix):
    mean = pd.Series(ROWS.mean(axis=0), list("abcd"))
    null = "zero_mean(unstructured)"
    assert ha.lr_test(ha.Covariance(matrix, 20, mean), null).w == close(ha.lr_test(ROWS, null).w)
    for turned in (mean[::-1], BANDS.mean("subject")[::-1]):
        with pytest.raises(ha.HypalgebraError, match="in another order"):
            ha.lr_test(ha.Covariance(matrix, 20, turned), null)


def test_a_map_does_not_guess_what_the_variables_of_a_dataset_are():
    dataset = xarray.Dataset({"before": BANDS, "after": BANDS})
    with pytest.raises(ha.HypalgebraError, match="not a Dataset"):
        ha.lr_map(dataset, "spherical")
    assert ha.lr_map(dict(dataset), "spherical").groups == ["before", "after"]
