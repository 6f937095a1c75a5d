"""Random typed frames give the same results from every container that can hold them."""

import datetime
import decimal
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from support import close

import hypalgebra as ha

WORDS = ["pre", "Week 12", "mid", "after", "Zero", "é", "10", "2"]


def levels(kind, count, random):
    """Values of this kind, in their own order."""
    steps = np.sort(random.choice(400, count, replace=False)).tolist()
    match kind:
        case "ordered":
            words = random.permutation(WORDS)[:count]
            return pd.Series(pd.Categorical(words, words, ordered=True))
        case "period":
            return pd.Series([pd.Period("1959Q3") + step for step in steps])
        case "duration":
            return pd.Series(pd.to_timedelta([12 * step for step in steps], unit="h"))
        case "date":
            return pd.Series([datetime.date(1955, 1, 1) + datetime.timedelta(40 * step) for step in steps])
        case "long decimal":
            return pd.Series([decimal.Decimal(10**20 + step) for step in steps])
    return pd.Series([f"{step:03}" for step in steps])  # text of digits


def as_data_set(frame, kind, program, random):
    """The frame as this program holds it, and the writer's options; None if it has no such type."""
    stored, options = frame.copy(), {}
    names = ["visit", "batch"]
    if kind == "ordered" and program != "xport":
        options["variable_value_labels"] = {}
        for name in names:
            labels = list(enumerate(frame[name].cat.categories))
            stored[name] = frame[name].cat.codes.astype("int32")
            options["variable_value_labels"][name] = dict(
                labels[at] for at in random.permutation(len(labels))
            )
    elif kind == "duration" and program != "dta":
        stored[names] = frame[names].map(pd.Timedelta.total_seconds)
        options["variable_format"] = dict.fromkeys(names, "TIME8")
    elif kind == "period" and program == "dta":
        stored[names] = frame[names].map(lambda period: period.ordinal + 40)
        options["variable_format"] = dict.fromkeys(names, "%tq")
    elif kind not in ("date", "digits"):
        return None
    return stored, options


def containers(frame, kind, folder, random):
    yield frame
    yield pa.Table.from_pandas(frame)
    frame.to_parquet(folder / "x.parquet", row_group_size=17)
    frame.to_feather(folder / "x.feather")
    yield from (folder / "x.parquet", folder / "x.feather")
    if kind == "ordered":
        typed = {name: pl.Enum(list(frame[name].cat.categories)) for name in ("visit", "batch")}
        polars = pl.DataFrame(frame.to_dict("list")).cast(typed)
        polars.write_parquet(folder / "polars.parquet")
        polars.write_ipc(folder / "polars.feather")
        yield from (polars, folder / "polars.parquet", folder / "polars.feather")
    for program in ("sav", "dta", "xport"):
        if held := as_data_set(frame, kind, program, random):
            getattr(pyreadstat, f"write_{program}")(held[0], str(folder / f"x.{program}"), **held[1])
            yield folder / f"x.{program}"


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["ordered", "period", "duration", "date", "long decimal", "digits"])
def test_a_typed_frame_gives_one_result_from_every_container(kind, seed, tmp_path):
    random = np.random.default_rng(seed)
    visits, subjects = int(random.integers(3, 6)), 24
    wide, batch = random.standard_normal((subjects, visits)).cumsum(axis=1), np.arange(subjects) % 3
    subject, visit = np.divmod(random.permutation(wide.size), visits)
    frame = pd.DataFrame({"id": subject, "y": wide[subject, visit], "z": random.random(wide.size)})
    frame["visit"] = levels(kind, visits, random).iloc[visit].array
    frame["batch"] = levels(kind, 3, random).iloc[batch[subject]].array
    null = f"antedependent({visits}, 1)"
    expected = ha.lr_test(wide, null, groups=batch).w
    for source in containers(frame, kind, tmp_path, random):
        assert ha.lr_test(source, null, long="id,visit,y", groups="batch").w == close(expected), source
        if kind != "long decimal":  # Those are numbers.
            assert ha.lr_test(source, "diagonal").columns == ["y", "z"], source
            assert ha.manova(source, "batch")[1].df == 4, source


def test_the_types_of_a_sas_data_set():
    """The file has the iris measurements, with the species as a text of digits."""
    expected = ha.manova("docs/examples/iris.csv", "species")[1].wilks
    found = ha.manova(Path(__file__).with_name("designs") / "iris.sas7bdat", "site")
    assert found[1].wilks == close(expected) and "stored as text" in found[1].notices[0]


def test_dates_beyond_those_of_python_stay_apart(random, tmp_path):
    x, days = random.random((12, 2)), np.tile([3_000_000, 3_000_001], 6)
    frame = pd.DataFrame({"x": x[:, 0], "y": x[:, 1], "day": days})
    pyreadstat.write_dta(frame, str(tmp_path / "x.dta"), variable_format={"day": "%td"})
    table = pa.table({"x": x[:, 0], "y": x[:, 1], "day": pa.array(days.astype("int32"), pa.date32())})
    pq.write_table(table, tmp_path / "x.parquet")
    for name in ("x.dta", "x.parquet"):
        assert ha.lr_test(tmp_path / name, "diagonal", groups="day").w == close(
            ha.lr_test(x, "diagonal", groups=days).w
        )


def test_text_is_read_as_numbers_where_its_type_says_nothing(random):
    x = random.integers(0, 99, (12, 3))
    expected = close(ha.lr_test(x[1:], "compound").w)
    assert ha.lr_test(pd.DataFrame(x[1:]).astype(str), "compound").w == expected
    frame = pd.DataFrame(x).astype({0: str})
    frame.loc[0, 0] = "?"
    assert ha.lr_test(frame, "compound", missing="?").w == expected


# The libraries around us.


def test_a_dask_frame_gives_no_warning(random):
    import dask.dataframe

    frame = pd.DataFrame(random.random((12, 3)), columns=list("abc"))
    with warnings.catch_warnings(action="error"):
        found = ha.lr_test(dask.dataframe.from_pandas(frame, npartitions=2), "compound")
    assert found.w == close(ha.lr_test(frame, "compound").w)


def test_a_simulation_runs_under_any_backend_of_joblib():
    def power():
        return ha.power("spherical(2)", [[2, 0], [0, 1]], 9, replications=500, seed=1, workers=2).power

    with joblib.parallel_config(backend="multiprocessing"):
        found = power()
    assert found == power()


def test_a_number_is_formatted_with_all_its_digits():
    value = ha.GIG([1], [1], digits=30).sf(1)
    assert "367879441171442321595523770161" in f"{value}" and f"{value}" in repr(value)
    assert f"{value:.25f}" == "0.3678794411714423215955238"


def test_the_help_shows_no_value_after_a_switch(command):
    assert (
        "--dropouts" in (text := command("test", "--help").out + command("--help").out) and "bool" not in text
    )


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signal")
def test_an_interrupt_during_the_imports_is_quiet():
    def handled():
        signal.signal(signal.SIGINT, signal.default_int_handler)  # A job in the background ignores it.

    arguments = [sys.executable, "-X", "importtime", "-m", "hypalgebra", "catalog"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, preexec_fn=handled) as process:
        next(line for line in process.stderr if "numpy" in line)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read() and process.wait() == 130
