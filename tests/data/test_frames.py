"""Labels, indexes and types of data frames, and groups that are crossed."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import EXAMPLES, close

import hypalgebra as ha

IRIS = pd.read_csv(EXAMPLES / "iris.csv")
FLOWERS = IRIS.iloc[:, :4]
SPECIES = IRIS.species.tolist()
BOX_M = 74.828188374


@pytest.mark.parametrize(
    ("data", "groups"),
    [
        (IRIS.sepal_length.sort_values(), IRIS.species),
        ({"a": IRIS.sepal_length, "b": IRIS.sepal_width.sort_values()}, SPECIES),
        (dict(FLOWERS.sort_values("sepal_width").items()), IRIS.species),
        (FLOWERS.sort_values("sepal_width"), IRIS.species),
    ],
)
def test_series_with_different_indexes_are_not_paired_by_position(data, groups):
    with pytest.raises(ha.HypalgebraError, match="different indexes"):
        ha.lr_test(data, "unstructured", groups=groups)


def test_series_with_one_index_are_paired():
    shuffled = IRIS.sample(frac=1, random_state=1)
    assert ha.lr_test(dict(shuffled.iloc[:, :4].items()), "unstructured", group=shuffled.species).w == close(
        BOX_M
    )


WITH_GAPS = [None, None, *SPECIES[2:]]


@pytest.mark.parametrize(
    "labels",
    [
        pa.array(WITH_GAPS),
        pa.chunked_array([WITH_GAPS]),
        pa.array(WITH_GAPS).dictionary_encode(),
        np.ma.array(SPECIES, mask=np.arange(150) < 2),
        np.ma.array(np.arange(150) // 50, mask=np.arange(150) < 2),
        pd.Series(WITH_GAPS, dtype="string"),
        pd.Categorical(WITH_GAPS),
    ],
)
def test_a_null_label_is_no_group(labels):
    beside = ha.lr_test(FLOWERS, "unstructured", groups=labels)
    among = ha.lr_test({**FLOWERS.to_dict("list"), "kind": labels}, "unstructured", groups="kind")
    assert beside.sizes == among.sizes == [48, 50, 50] and beside.dropped == among.dropped == 2


def test_long_integers_beside_a_gap_name_different_groups(random):
    labels = [2**60, 2**60 + 1] * 8 + [None]
    frame = pd.DataFrame(random.normal(size=(17, 2))).assign(site=pd.array(labels, "Int64"))
    assert ha.lr_test(frame, "compound", groups="site").groups == [str(2**60), str(2**60 + 1)]


def test_the_integer_that_is_na_in_r_gets_a_note(random):
    x = random.integers(1, 20, (12, 3))
    x[4, 1] = -(2**31)
    assert "took -2147483648 in 'column 2' as data" in " ".join(ha.lr_test(x, "diagonal").notices)


def test_a_category_called_na_is_a_group():
    labels = pd.Categorical([name.replace("setosa", "NA") for name in SPECIES])
    frame = FLOWERS.assign(region=labels)
    for data, groups in [
        (frame, "region"),
        (frame, frame.region),
        (FLOWERS, labels),
        (dict(frame.items()), "region"),
        (pl.from_pandas(frame), "region"),
        (pa.table(frame), "region"),
    ]:
        result = ha.lr_test(data, "unstructured", groups=groups)
        assert (result.groups[0], result.w) == ("NA", close(BOX_M))


def test_an_index_that_arrow_stored_is_no_variable():
    table = pa.table(FLOWERS.sample(frac=1, random_state=1))
    assert "__index_level_0__" in table.column_names
    assert ha.lr_test(table, "compound").columns == list(FLOWERS)


def test_a_frames_own_column_of_codes_is_no_variable():
    frame = FLOWERS.assign(code=pd.array([None, *np.arange(1, 150) // 50 * 7], dtype="Int64"))
    lazy = pl.from_pandas(frame).lazy()
    for data, groups in [(frame, frame.code), (lazy, lazy.collect()["code"])]:
        result = ha.lr_test(data, "unstructured", groups=groups)
        assert (result.columns, result.sizes) == (list(FLOWERS), [49, 50, 50])


def test_a_column_with_no_axis_is_refused():
    with pytest.raises(ha.HypalgebraError, match="'a' must be a list of values"):
        ha.lr_test({"a": np.array(1.0), "b": [1, 2]}, "spherical")


def test_a_float32_matrix_is_symmetric_to_its_own_precision():
    matrix = FLOWERS.cov().to_numpy(np.float32).copy()
    matrix[0, 2] = np.nextafter(matrix[0, 2], np.float32(9))
    expected = ha.lr_test(FLOWERS, "compound").w
    assert ha.lr_test(ha.Covariance(matrix, 150), "compound").w == close(expected, rel=1e-5)
    matrix[0, 2] *= 1.001
    with pytest.raises(ha.HypalgebraError, match="not symmetric"):
        ha.lr_test(ha.Covariance(matrix, 150), "compound")


@pytest.mark.parametrize("groups", ["species, half", ["species", "half"]])
def test_several_group_columns_are_crossed(groups):
    frame = IRIS.assign(half=np.arange(150) % 2)
    samples = [part[list(FLOWERS)] for _, part in frame.groupby(["species", "half"])]
    result = ha.lr_test(frame, "unstructured", groups=groups)
    assert result.groups[:2] == ["setosa:0", "setosa:1"]
    assert result.w == close(ha.lr_test(samples, "unstructured").w)


def test_commas_and_colons_in_names_stay_text():
    assert ha.lr_test(FLOWERS.assign(**{"a,b": SPECIES}), "unstructured", groups="a,b").w == close(BOX_M)
    frame = FLOWERS.assign(first=np.repeat(["a:b", "a", "a"], 50), second=np.repeat(["c", "b:c", "d"], 50))
    assert ha.lr_test(frame, "unstructured", groups="first,second").w == close(BOX_M)


def test_group_and_groups_together_are_refused():
    with pytest.raises(ha.HypalgebraError, match="only one of them"):
        ha.lr_test(IRIS, "unstructured", groups="species", group="species")
