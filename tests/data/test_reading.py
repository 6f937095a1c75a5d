import io
import json
import re
import sys

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from support import EXAMPLES, close

import hypalgebra as ha

CLEAN = (EXAMPLES / "iris.csv").read_text(encoding="utf-8")
BODY = CLEAN.split("\n", 1)[1]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
IRIS = pd.read_csv(EXAMPLES / "iris.csv")
W = ha.lr_test(IRIS.iloc[:, :4].to_numpy(), "circular").w
# W is blind to the scale of the data, and to turning or reversing the columns. These are not.
NAMES = list(IRIS.columns[:4])
COVARIANCE = np.cov(IRIS[NAMES], rowvar=False, bias=True)

VARIANTS = {
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "comma and space": CLEAN.replace(",", ", "),
    "decimal commas": EUROPEAN,
    "decimal commas, no header": EUROPEAN.split("\n", 1)[1],
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "quoted decimal commas": re.sub(r"(\d)\.(\d)", r'"\1,\2"', CLEAN),
    "no header": BODY,
    "carriage returns": CLEAN.replace("\n", "\r"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "title": "Irises, Gaspé 1935\n\n" + CLEAN,
    "padded title": "Survey;1935;;;\n;;;;\n" + EUROPEAN,
    "comments": "# 150 flowers, 3 species\n" + CLEAN.replace("\n7", "\n# next\n7", 1),
    "units": CLEAN.replace("species\n", "species\ncm,cm,cm,cm,\n"),
    "footer": CLEAN + "\nSource: Anderson 1935\n",
    "blank rows": CLEAN.replace("\n6", "\n\n,,,,\n6"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "all quoted": IRIS.to_csv(index=False, quoting=1),
    "row names from R": " ".join(IRIS.columns) + "\n" + IRIS.to_csv(sep=" ", header=False),
    "labels with numbers": CLEAN.replace(",", "\t")
    .replace("setosa", "kind 1")
    .replace("versicolor", "kind 2")
    .replace("virginica", "kind 3"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_other_layouts_give_the_same_result(name, tmp_path):
    assert VARIANTS[name] != CLEAN
    (file := tmp_path / "data.txt").write_bytes(VARIANTS[name].encode())
    result = ha.lr_test(file, "circular")
    assert (result.w, result.sizes) == (close(W, rel=1e-12), [150])
    assert result.covariance == close(COVARIANCE, rel=1e-12)
    if name.endswith("no header"):
        assert result.columns == ["column 1", "column 2", "column 3", "column 4"]
    else:
        assert result.columns == NAMES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(encoding, tmp_path):
    (file := tmp_path / "data.csv").write_bytes(CLEAN.replace("species", "espécie_ação").encode(encoding))
    result = ha.lr_test(file, "unstructured", groups="ESPÉCIE_AÇÃO")
    assert (result.sizes, result.columns) == ([50] * 3, NAMES)


def test_standard_input(command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(EUROPEAN.encode())))
    found = json.loads(command("test", "-", "circular", "--json").out)
    assert (found["w"], found["columns"]) == (close(W), NAMES)
    assert np.trace(found["fitted"]) == close(np.trace(COVARIANCE))


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_spreadsheets(ending, tmp_path):
    with pd.ExcelWriter(file := tmp_path / f"data.{ending}") as writer:
        pd.DataFrame({"note": ["see the next sheet"]}).to_excel(writer, sheet_name="About")
        IRIS.to_excel(writer, sheet_name="Flowers", index=False, startrow=2, startcol=1)
    with pytest.raises(ha.HypalgebraError, match=r"'About', 'Flowers'.*DataFile\(sheet="):
        ha.lr_test(file, "circular")
    for sheet in ("flowers", 2):
        result = ha.lr_test(ha.DataFile(file, sheet), "circular")
        assert (result.w, result.columns) == (close(W), NAMES)
        assert result.covariance == close(COVARIANCE)


@pytest.mark.parametrize("ending", ["sav", "dta"])
def test_spss_and_stata_with_value_labels(ending, tmp_path):
    codes, names = pd.factorize(IRIS.species)
    file, labels = tmp_path / f"data.{ending}", {"species": dict(enumerate(names))}
    getattr(pyreadstat, f"write_{ending}")(
        IRIS.assign(species=codes), str(file), variable_value_labels=labels
    )
    assert ha.lr_test(file, "circular").w == close(W)
    assert ha.lr_test(file, "circular", groups="species").groups == list(names)


@pytest.mark.parametrize(
    ("content", "option", "options", "first_mean"),
    [
        ('a,b\n"1,200",3\n"2,500",4\n"1,100",9\n', "decimal", {"decimal": "."}, 1600),
        ("a;b\n1,200;3\n2,500;4\n1,100;9\n", "decimal", {"decimal": ","}, 1.6),
        ("8,10\n21.5,22\n23.5,24.5\n20.5,26\n22.5,21\n", "header", {"header": True}, 22),
        ("x\n1,5\n2,25\n3,75\n", "separator", {"separator": ";"}, 2.5),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, option, options, first_mean, tmp_path):
    (file := tmp_path / "data.csv").write_text(content)
    with pytest.raises(ha.HypalgebraError, match=rf"DataFile\({option}="):
        ha.lr_test(file, "zero_mean(unstructured)")
    result = ha.lr_test(ha.DataFile(file, **options), "zero_mean(unstructured)")
    assert result.fitted[0, 0] - result.covariance[0, 0] == close(first_mean**2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b"a,b\n", "no numbers"),
        (CLEAN.replace("\n4.6,3.1,", "\n4.6,").encode(), "line 5 has 4 cell"),
        (CLEAN.replace("\n4.6,3.1,", "\n4,6,3.1,").encode(), "line 5 has 6 cell"),
        (CLEAN.replace("\n4.6,3.1,", '\n4.6,"3.1,').encode(), "line 5 has a quotation mark"),
        (b"PK\x03\x04 damaged", "cannot read the spreadsheet"),
        (b"$FL2 damaged", "cannot read the SPSS file"),
        (bytes(range(256)) * 4, "not text"),
    ],
)
def test_broken_files_are_refused(content, message, tmp_path):
    (file := tmp_path / "data.csv").write_bytes(content)
    with pytest.raises(ha.HypalgebraError, match=message):
        ha.lr_test(file, "compound")


FRETS = pd.read_csv(EXAMPLES / "frets.csv")
FRETS_W = ha.lr_test(FRETS, "compound").w
HEADER, ROWS = FRETS.to_csv(index=False).split("\n", 1)
NAMED = FRETS.rename(index="F{}".format).rename_axis("family").to_csv()


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "\n" + ROWS.replace("\n", ",\n"),
        HEADER + "\nfirst length,first breadth,second length,second breadth\n" + ROWS,
        f"{HEADER}\n{ROWS}4643,3778,4596,3731\n",
        NAMED + "Total,4643,3778,4596,3731\n",
        NAMED + "\nMean,185.7,151.1,183.8,149.2\nSD,9.8,7.4,10,6.7\n",
        NAMED + "Source: Frets, 1921\n",
        FRETS.assign(PatientID=range(101, 176, 3)).to_csv(index=False),
    ],
)
def test_names_stay_with_their_columns_and_summaries_are_no_data(content, tmp_path):
    (file := tmp_path / "data.csv").write_text(content)
    result = ha.lr_test(file, "compound")
    assert (result.columns, result.w) == (list(FRETS), close(FRETS_W))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *(
            (f"{names}\n{ROWS}", r"names or data.*DataFile\(header=")
            for names in ("2024,2023,2022,2021", "0.5,1,1.5,2", "170,160,150,140")
        ),
        (pd.DataFrame(FRETS.to_numpy()).to_csv(), r"names or data.*DataFile\(header="),
        ((FRETS * 6).map(lambda n: f"{n:,}".replace(",", ".")).to_csv(index=False, sep=";"), "thousands"),
        (f"{HEADER}\n<5,<5,<5,145\n{ROWS}", "row 1 .*'<5'"),
        (f"{HEADER}\n191*,155*,179*,145*\n{ROWS}", "row 1 .*'191"),
    ],
)
def test_what_could_be_misread_is_refused(content, message, tmp_path):
    (file := tmp_path / "data.csv").write_text(content)
    with pytest.raises(ha.HypalgebraError, match=message):
        ha.lr_test(file, "compound")


def test_without_a_header_a_first_column_of_whole_numbers_is_a_variable(tmp_path):
    (file := tmp_path / "data.csv").write_text(ROWS)
    assert ha.lr_test(file, "compound").w == close(FRETS_W)


def test_samples_are_matched_by_the_names_of_their_columns(tmp_path):
    first, second = FRETS[:12], FRETS[12:].iloc[:, ::-1]
    expected = ha.lr_test(FRETS, "unstructured", groups=[0] * 12 + [1] * 13).w
    paths = [tmp_path / "first.csv", tmp_path / "second.csv"]
    for path, part in zip(paths, (first, second), strict=True):
        part.to_csv(path, index=False)
    matrices = [ha.Covariance(part.cov(), len(part)) for part in (first, second)]
    for samples in (paths, list(map(str, paths)), [first, second], matrices):
        assert ha.lr_test(samples, "unstructured").w == close(expected)
    with pytest.raises(ha.HypalgebraError, match="same columns"):
        ha.power("unstructured", [first.cov(), second.cov()], 20)
