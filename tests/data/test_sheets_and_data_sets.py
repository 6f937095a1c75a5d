"""What spreadsheets and the data sets of statistics programs know beyond the text of their cells."""

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from odf import opendocument, table, text
from support import EXAMPLES, close

import hypalgebra as ha

FRETS = pd.read_csv(EXAMPLES / "frets.csv")
LONG = pd.read_csv(EXAMPLES / "dental_long.csv")


def covariance_of(frame):
    return close(np.cov(frame, rowvar=False, bias=True))


def write_xlsx(file, rows, stray):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for row, column in stray:
        book.active.cell(row, column, "x")
    book.save(file)


def write_ods(file, rows, stray):
    def cell(value):
        if not isinstance(value, str):
            return table.TableCell(valuetype="float", value=value)
        found = table.TableCell(valuetype="string", stringvalue="" if value.startswith("#") else value)
        found.addElement(text.P(text=value))
        return found

    def add_row(cells, **repeats):
        sheet.addElement(row := table.TableRow(**repeats))
        for each in cells:
            row.addElement(each)

    sheet = table.Table(name="Sheet")
    for row in rows:
        add_row(map(cell, row))
    for row, column in stray:
        add_row([table.TableCell(numbercolumnsrepeated=column)], numberrowsrepeated=row - len(rows) - 1)
        add_row([table.TableCell(numbercolumnsrepeated=column - 1), cell("x")])
    book = opendocument.OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(sheet)
    book.save(str(file))


@pytest.fixture(params=[("xlsx", write_xlsx), ("ods", write_ods)], ids=["xlsx", "ods"])
def workbook(request, tmp_path):
    ending, write = request.param

    def saved(frame, stray=()):
        write(file := tmp_path / f"data.{ending}", [list(frame), *frame.to_numpy(object).tolist()], stray)
        return file

    return saved


def test_an_error_is_missing_and_is_named_with_its_row(workbook):
    frame = FRETS.astype(object)
    frame.iloc[0, :] = "#DIV/0!"
    frame.iloc[24, 3] = "#VALUE!"
    result = ha.lr_test(workbook(frame), "compound")
    assert (result.covariance, result.dropped) == (covariance_of(FRETS[1:24]), 2)
    assert result.notices[0] == "took the error #DIV/0!, #VALUE! in row(s) 2, 26 of the sheet as missing"


@pytest.mark.parametrize(
    ("place", "notice"),
    [((1_048_576, 16_384), "the cell(s) XFD1048576, far from the table"), ((40, 9), "notes, from line 40")],
)
def test_a_stray_cell(place, notice, workbook):
    result = ha.lr_test(workbook(FRETS, [place]), "compound")
    assert (result.columns, result.covariance) == (list(FRETS), covariance_of(FRETS))
    assert result.notices[0].endswith(notice)


def test_stored_numbers_beside_typed_ones(workbook):
    numbers = (FRETS + 0.125).astype(object)
    typed = numbers.copy()
    typed.iloc[3, 1] = str(typed.iloc[3, 1]).replace(".", ",") + "0"
    for decimal in (None, ","):
        result = ha.lr_test(ha.DataFile(workbook(typed), decimal=decimal), "compound")
        assert result.covariance == covariance_of(numbers.astype(float))


@pytest.mark.parametrize("version", [114, 117])
@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1251", ["Мальчики", "Девочки"]),
        ("cp1251", ["муж", "жен"]),
        ("cp1252", ["garçon", "sœur"]),
        ("utf-8", ["Männer", "Mädchen"]),
    ],
)
def test_old_stata_files_do_not_state_their_encoding(version, encoding, labels, tmp_path):
    as_bytes = {code: label.encode(encoding).decode("latin-1") for code, label in enumerate(labels)}
    frame = FRETS.assign(sex=np.float32([0] * 12 + [1] * 12 + [np.nan]))
    frame.to_stata(file := tmp_path / "data.dta", version=version, value_labels={"sex": as_bytes})
    for source in (file, ha.DataFile(file, encoding=encoding)):
        result = ha.lr_test(source, "compound", groups="sex")
        assert (result.groups, result.sizes) == (labels, [12, 12])
    assert ha.lr_test(file, "compound").columns == list(FRETS)


@pytest.mark.parametrize(
    ("period", "names"),
    [("tm", ["2019m8", "2019m10", "2019m12", "2020m2"]), ("tq", ["2019q3", "2020q1", "2020q3", "2021q1"])],
)
def test_stata_periods_are_dates(period, names, tmp_path):
    months = (LONG.age - 8) * (1 if period == "tm" else 3)
    frame = LONG.assign(age=[pd.Timestamp("2019-08-01") + pd.DateOffset(months=count) for count in months])
    frame = frame.sample(frac=1, random_state=0)
    frame.to_stata(file := tmp_path / "data.dta", convert_dates={"age": period}, write_index=False)
    assert ha.lr_test(file, "compound", long="subject,age,distance").columns == names
    assert ha.lr_test(file, "zero_mean(unstructured)").columns == ["distance"]


def test_codes_in_a_stata_float_and_by_their_label(tmp_path):
    frame = FRETS.astype("float32")
    frame.iloc[0, 0], frame.iloc[1, 1] = -99.9, 9
    frame.to_stata(file := tmp_path / "data.dta", value_labels={"b1": {9: "unknown"}})
    assert ha.lr_test(file, "compound", missing="-99.9,unknown").covariance == covariance_of(FRETS[2:])


def test_labelled_items_and_nominal_numbers(tmp_path, random):
    items = pd.DataFrame(random.integers(1, 4, (20, 3)), columns=["u", "v", "site"])
    labels = {name: {1: "never", 2: "seldom", 3: "often"} for name in "uv"}
    measures = {"u": "scale", "v": "scale", "site": "nominal"}
    file = str(tmp_path / "data.sav")
    pyreadstat.write_sav(items[["u", "v"]], file, variable_value_labels=labels, variable_measure=measures)
    assert ha.lr_test(file, "spherical").covariance == covariance_of(items[["u", "v"]])
    pyreadstat.write_sav(items, file, variable_value_labels=labels, variable_measure=measures)
    assert "used 'site' as numbers" in ha.lr_test(file, "spherical", columns="u,site").notices[0]
    assert ha.lr_test(file, "spherical").columns == ["u", "v"]
