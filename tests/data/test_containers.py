"""Files that are packed, binary, or in an old encoding."""

import gzip

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from support import EXAMPLES, close

import hypalgebra as ha

FLOWERS = pd.read_csv(EXAMPLES / "iris.csv").iloc[:, :4].set_axis(list("abcd"), axis=1)
COVARIANCE = np.cov(FLOWERS, rowvar=False, bias=True)

WRITERS = {
    "data.csv.gz": lambda file: FLOWERS.to_csv(file, index=False),
    "data.dta.gz": lambda file: FLOWERS.to_stata(file, write_index=False),
    "data.npy": lambda file: np.save(file, FLOWERS.to_numpy()),
    "data.parquet": lambda file: FLOWERS.sample(frac=1, random_state=0).to_parquet(file),
    "data.feather": FLOWERS.to_feather,
    "data.xpt": lambda file: pyreadstat.write_xport(FLOWERS, str(file)),
}


@pytest.mark.parametrize("name", WRITERS)
def test_containers_are_read_whole_or_refused(name, tmp_path):
    WRITERS[name](file := tmp_path / name)
    assert ha.lr_test(file, "compound").covariance == close(COVARIANCE)
    file.write_bytes(file.read_bytes()[:200])
    with pytest.raises(ha.HypalgebraError, match=r"cannot (read|unpack) the"):
        ha.lr_test(file, "compound")


@pytest.mark.parametrize("kind", ["parquet", "feather"])
def test_a_stored_index_and_a_category_of_numbers_are_no_variables(kind, tmp_path, random):
    frame = FLOWERS.assign(animal=random.permutation(150), dose=pd.Categorical([1, 2, 5] * 50))
    getattr(frame.set_index("animal"), f"to_{kind}")(file := tmp_path / "data")
    assert ha.lr_test(file, "compound").columns == list(FLOWERS)


def test_an_array_of_objects_is_not_unpickled(tmp_path):
    np.save(file := tmp_path / "data.npy", FLOWERS.to_numpy(object))
    with pytest.raises(ha.HypalgebraError, match="cannot read the NumPy file"):
        ha.lr_test(file, "compound")


def test_gzip_has_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("hypalgebra.limits.UNPACKED_BYTES", 100)
    (file := tmp_path / "data.gz").write_bytes(gzip.compress(FLOWERS.to_parquet()))
    with pytest.raises(ha.HypalgebraError, match="may hold 100 bytes"):
        ha.lr_test(file, "compound")


def test_a_hidden_sheet_is_read_only_when_it_is_named(tmp_path):
    with pd.ExcelWriter(file := tmp_path / "data.xlsx") as writer:
        FLOWERS[:20].to_excel(writer, sheet_name="Old", index=False)
        FLOWERS.to_excel(writer, sheet_name="New", index=False)
        writer.sheets["Old"].sheet_state = "hidden"
    result = ha.lr_test(file, "compound")
    assert result.sizes == [150] and "hidden sheet(s) 'Old'" in result.notices[0]
    assert ha.lr_test(ha.DataFile(file, "old"), "compound").sizes == [20]


@pytest.mark.parametrize("separator", [";", ",", "\t", "|"])
@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp1251", ["Рост", "Вес", "Возраст", "Давление"]), ("cp1252", ["Größe", "Länge", "Année", "Maß"])],
)
def test_old_encodings_with_any_separator(encoding, names, separator, tmp_path):
    file = tmp_path / "data.csv"
    FLOWERS.set_axis(names, axis=1).to_csv(file, sep=separator, index=False, encoding=encoding)
    assert ha.lr_test(file, "compound").columns == names
