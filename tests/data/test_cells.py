"""Codes for missing values, percentages and complex numbers."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from support import EXAMPLES, close

import hypalgebra as ha

FRETS = pd.read_csv(EXAMPLES / "frets.csv")


def covariance_of(frame):
    return close(np.cov(frame, rowvar=False, bias=True), rel=1e-6)


def with_code(code, frame=FRETS):
    coded = frame.copy()
    coded.iloc[0, :] = coded.iloc[7, 2] = code
    return coded


@pytest.mark.parametrize("code", [-99, 999, -1, 9999, 999.9, -9])
def test_a_far_out_code_is_named_and_can_be_declared(code):
    coded = with_code(code, FRETS.astype(float))
    single = coded.astype("float32")
    for data in (
        coded,
        coded.to_numpy(),
        single,
        single.to_numpy(),
        pl.from_pandas(single),
        coded.astype(str),
    ):
        assert f"missing='{code}'" in ha.lr_test(data, "compound").notices[0]
        for missing in (code, [code, "x"], str(code)):
            assert ha.lr_test(data, "compound", missing=missing).covariance == covariance_of(
                FRETS.drop([0, 7])
            )


def test_a_value_among_the_others_is_no_code():
    assert not any("99" in notice for notice in ha.lr_test(with_code(99, FRETS - 70), "compound").notices)


@pytest.mark.parametrize("code", ["?", "missing", "-"])
def test_a_word_as_a_code(code, command, tmp_path):
    with_code(code, FRETS.astype(str)).to_csv(file := tmp_path / "data.csv", index=False)
    found = json.loads(command("test", file, "compound", f"--missing=-99,{code}", "--json").out)
    assert found["w"] == close(ha.lr_test(FRETS.drop([0, 7]), "compound").w)
    assert found["rows_left_out"] == {"with missing values": 2}


def test_labels_that_look_missing(tmp_path):
    labels = ["K"] * 6 + ["Na"] * 6 + ["Ca"] * 6 + ["NA"] * 6 + [None]
    frame = FRETS.assign(ion=labels)
    frame.to_csv(file := tmp_path / "data.csv", index=False)
    for data, groups in ((file, "ion"), (frame, "ion"), (FRETS, labels)):
        result = ha.lr_test(data, "compound", groups=groups)
        assert result.groups == ["K", "Ca"] and "took 'NA', 'Na' in" in result.notices[0]
        assert ha.lr_test(data, "compound", groups=groups, missing="NA").groups == ["K", "Na", "Ca"]
        result = ha.lr_test(data, "compound", groups=groups, missing=[])
        assert (result.sizes, result.dropped) == ([6] * 4, 1)


@pytest.mark.parametrize("missing", [True, [None], [[1]], range(101), 10**400, b"x"])
def test_codes_of_the_wrong_kind(missing):
    with pytest.raises(ha.HypalgebraError, match="for missing values"):
        ha.lr_test(FRETS, "compound", missing=missing)


def test_percentages(tmp_path):
    written = (FRETS / 10).map(lambda value: f"{value} %".replace(".", ","))
    written.to_csv(file := tmp_path / "data.csv", sep=";", index=False)
    assert ha.lr_test(file, "compound").covariance == covariance_of(FRETS / 10)
    written.iloc[3, 1] = "0,153"
    written.to_csv(file, sep=";", index=False)
    with pytest.raises(ha.HypalgebraError, match=r"row 4 .*'b1'.*write it with %"):
        ha.lr_test(file, "compound")


@pytest.fixture
def z(random):
    z = (random.normal(size=(12, 2)) + 1j * random.normal(size=(12, 2))).round(3)
    z[:2, 0] = [2j, 3]
    return z


@pytest.mark.parametrize(
    "written",
    [str, lambda z: f"{z.real:g}{z.imag:+g}i", lambda z: f"{z.real:e} {'+-'[z.imag < 0]} {abs(z.imag):E}i"],
)
def test_complex_numbers_in_a_file(written, z, command, tmp_path):
    rows = [",".join(map(written, row)) for row in z.tolist()]
    (file := tmp_path / "data.csv").write_text("\n".join(["u,v", *rows]))
    assert ha.lr_test(file, "spherical").covariance == covariance_of(z)
    for options in ([], ["--field", "complex"]):
        found = json.loads(command("test", file, "spherical", *options, "--json").out)
        assert found["pvalue"] == close(ha.lr_test(z, "spherical").pvalue)
    assert "the data are complex" in command("test", file, "spherical", "--field", "real").err


@pytest.mark.parametrize(
    "names",
    [
        "a_re a_im b_re b_im",
        "Re(x) Im(x) Re(y) Im(y)",
        "re1 im1 re2 im2",
        "a_re_mV a_im_mV b_re_V b_im_V",
        "aR aI bR bI",
    ],
)
def test_parts_are_paired_by_name(names, z):
    frame = pd.DataFrame(z.view(float), columns=names.split())
    expected = ha.lr_test(z, "diagonal").w
    for data in (frame, frame.iloc[:, [0, 2, 3, 1]], ha.Covariance(frame.cov(), len(z))):
        result = ha.lr_test(data, "diagonal", field="complex")
        assert result.w == close(expected) and result.notices[0].startswith("paired the columns by name")


@pytest.mark.parametrize("names", ["a_re a_im b_re c_im", "I1 Q1 I2 Q2"])
def test_parts_that_make_no_pairs(names, z):
    frame = pd.DataFrame(z.view(float), columns=names.split())
    assert "make no pairs" in ha.lr_test(frame, "diagonal", field="complex").notices[0]
