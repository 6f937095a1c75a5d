"""A file's own types, and the design behind its rows: the reported cases, and others of their kinds."""

import csv
import json
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import close

import hypalgebra as ha

DESIGNS = Path(__file__).with_name("designs")
CASES = list(csv.DictReader((DESIGNS / "cases.csv").read_text(encoding="utf-8").splitlines()))
LONG = "patient,visit,score"


def figure(found, key, saved):
    row, _, name = key.rpartition(".")
    if row == "first":
        return np.load(saved)[name].flat[0]
    if row:
        return next(each[name] for each in found if each["effect"] == row)
    return found["rows"][0][name] if "rows" in found else found[name]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["kind"])
def test_case(case, command, monkeypatch, tmp_path):
    """`or_names` is a text that a notice must have."""
    monkeypatch.chdir(DESIGNS)
    arguments, saved = shlex.split(case["command"]), tmp_path / "map.npz"
    outcome = command(*arguments, "--json", *(["-o", saved] if arguments[0] == "map" else []))
    assert outcome.status == 0, outcome.err
    found = json.loads(outcome.out)
    notices = [each for part in (found if isinstance(found, list) else [found]) for each in part["notices"]]
    assert case["or_names"] in " ".join(notices)
    if "kept apart" in " ".join(notices):  # The values are those of one level, which only the user can know.
        return
    for key, value in (pair.split("=") for pair in case["expected"].split()):
        last_digit = 10.0 ** -len(value.partition(".")[2])
        assert figure(found, key, saved) == close(float(value), rel=1e-5, abs=last_digit * ("e" not in value))


def trial(random, visits=("pre", "mid", "post", "late"), subjects=12):
    """Long data, and the same as an array."""
    wide = random.standard_normal((subjects, len(visits))).cumsum(axis=1).round(3)
    rows = [
        (f"p{number:02}", "ab"[number % 2], visit, value)
        for number, values in enumerate(wide)
        for visit, value in zip(visits, values, strict=True)
    ]
    return pd.DataFrame(rows, columns=["patient", "arm", "visit", "score"]), wide


def said(found):
    return " ".join((found[0] if isinstance(found, ha.Manova) else found).notices)


# The order of visits.


def test_a_column_that_numbers_the_visits_gives_their_order(random):
    long, wide = trial(random)
    long["day"] = long["visit"].map({"pre": -7, "mid": 14, "post": 28.5, "late": 90})
    long.loc[3, "day"] = np.nan
    found = ha.lr_test(long.sample(frac=1, random_state=1), "antedependent(4, 1)", long=LONG)
    assert found.w == close(ha.lr_test(wide, "antedependent(4, 1)").w) and "order of 'day'" in said(found)


@pytest.mark.parametrize(
    "spoil", [lambda x: x.sort_values("visit"), lambda x: x.sample(frac=1, random_state=2)]
)
def test_an_order_that_nothing_settles_is_in_doubt_where_it_matters(spoil, random):
    long, _ = trial(random)
    assert "in doubt" not in said(ha.lr_test(long, "antedependent(4, 1)", long=LONG))
    long = spoil(long)
    for null in ("antedependent(4, 1)", "circular", "block_compound(2, 2)"):
        assert "in doubt" in said(ha.lr_test(long, null, long=LONG))
    assert "in doubt" in said(ha.compare(long, ["compound", "circular"], long=LONG))
    assert "in doubt" not in said(ha.lr_test(long, "compound", long=LONG))
    assert "in doubt" not in said(ha.manova(long, "arm", long=LONG, within="visit=4"))
    assert "in doubt" not in said(ha.lr_test(long, "circular", long=LONG, columns="pre,mid,post,late"))


def test_a_visit_of_one_subject_is_left_out_or_named(random):
    long, wide = trial(random)
    long.loc[len(long)] = ["p03", "b", "extra", 1.5]
    found = ha.lr_test(long, "compound", long=LONG)
    assert found.w == close(ha.lr_test(wide, "compound").w) and "'extra'" in said(found)
    assert (found.rows_used, found.rows_read) == (48, 49)
    with pytest.raises(ha.HypalgebraError, match=r"too few rows.*'extra'"):
        ha.manova(long.pivot(index=["patient", "arm"], columns="visit", values="score").reset_index(), "arm")


# Labels and identifiers, in every command.

COMMANDS = {
    "test": lambda table: ha.lr_test(table, "spherical", adjust="arm"),
    "compare": lambda table: ha.compare(table, "compound", adjust="arm"),
    "manova": lambda table: ha.manova(table, "arm"),
    "map": lambda table: ha.lr_map(
        table[["x", "y"]].to_numpy()[None], "spherical", subjects=table, adjust="arm"
    ),
}


@pytest.mark.parametrize("run", COMMANDS.values(), ids=COMMANDS)
def test_every_command_checks_labels_and_identifiers(run, random):
    table = pd.DataFrame(random.random((12, 2)), columns=["x", "y"]).assign(arm=["low dose", "none"] * 6)
    assert not said(run(table))
    for twin in ("Low dose", "low\u00a0dose", "lowdose"):
        assert "letter case" in said(run(table.assign(arm=[twin, *table["arm"][1:]])))
    for names in ([1, 2, 3] * 4, ["s1", "s2", "s3"] * 4):
        assert "long=" in said(run(table.assign(subject=names)))
    assert "long=" not in said(run(table.assign(patient=range(12), site_id=[1, 2] * 6)))


def test_a_repeated_identifier_of_text_is_noticed_in_a_file(random, tmp_path):
    trial(random)[0].assign(other=random.random(48)).to_csv(tmp_path / "long.csv", index=False)
    assert "repeats p00, p01" in said(ha.lr_test(tmp_path / "long.csv", "diagonal"))


def test_notes_name_subjects_and_count_only_those_who_stop(random):
    long, _ = trial(random)
    long = long.drop([5, 11, 14, 15])  # p01 comes back; p02 and p03 stop.
    assert "keeps the 2 who" in said(ha.lr_test(long, "diagonal", long=LONG))
    assert "patient p01" in said(ha.lr_test(long, "diagonal", long=LONG, dropouts=True))
    wide = long.pivot(index="patient", columns="visit", values="score")[["pre", "mid", "post", "late"]]
    assert "patient p01" in said(ha.lr_test(wide.reset_index(), "diagonal", dropouts=True))
    for data, options in ((long, {"long": LONG}), (wide, {})):
        kept = ha.lr_test(data, "compound", dropouts=True, simulate=True, replications=200, **options)
        assert kept.rows_used == len(data) and not kept.rows_left_out


# Choosing rows.


def test_where_gives_what_the_matching_rows_alone_give(random, tmp_path, command):
    long, wide = trial(random)
    others = long.assign(score="not done", flag="N", period=1.0)
    clinical = pd.concat([others, long.assign(flag="Y", period=1.0), long.assign(flag="Y", period=2.0)])
    clinical.to_csv(tmp_path / "all.csv", index=False)
    expected = close(ha.lr_test(wide, "compound").w)
    assert ha.lr_test(clinical, "compound", long=LONG, where={"flag": "Y", "period": 1}).w == expected
    flags = ["--long", LONG, "--where", "flag=Y", "--where", "period=1", "--json"]
    found = json.loads(command("test", tmp_path / "all.csv", "compound", *flags).out)
    assert found["w"] == expected and found["rows_left_out"] == {"that do not match": 96}
    assert (
        json.loads(command("compare", tmp_path / "all.csv", "compound", *flags).out)["rows"][0]["w"]
        == expected
    )
    assert json.loads(command("manova", tmp_path / "all.csv", "arm", *flags).out)[0]["rows_used"] == 48
    assert "row 1 (line 2" in command("test", tmp_path / "all.csv", "compound", *flags[:2], *flags[4:]).err


def test_where_in_wide_data_and_in_a_map(random):
    x, site, groups = random.random((30, 3)), np.arange(30) % 3, np.arange(30) % 2
    table = pd.DataFrame(x).assign(site=site)
    expected = close(ha.lr_test(x[site > 0], "compound", groups=groups[site > 0]).w)
    assert ha.lr_test(table, "compound", groups=groups, where={"site": [1, 2]}).w == expected
    assert (
        ha.lr_map(x[None], "compound", groups=groups, subjects=table, where=["site=1", "site=2"]).w[0]
        == expected
    )
    for where, fault in [
        ("site=7", "it has '0', '1', '2'"),
        ("site", "COLUMN=VALUE"),
        ({"sight": 1}, "no column"),
    ]:
        with pytest.raises(ha.HypalgebraError, match=fault):
            ha.lr_test(table, "compound", where=where)


# Files.


def test_an_archive_of_one_table_is_read_and_any_other_is_named(random, tmp_path):
    x = random.random((9, 3))
    np.savez_compressed(tmp_path / "one.npz", x)
    np.savez(tmp_path / "two.npz", x=x, y=x)
    with zipfile.ZipFile(tmp_path / "one.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("study/x.csv", pd.DataFrame(x, columns=list("abc")).to_csv(index=False))
        archive.writestr("__MACOSX/study/._x.csv", "")
    (tmp_path / "cut.zip").write_bytes((tmp_path / "one.zip").read_bytes()[:60])
    for name in ("one.npz", "one.zip"):
        assert ha.lr_test(tmp_path / name, "compound").w == close(ha.lr_test(x, "compound").w)
    for name, fault in {
        "two.npz": ".npz file must hold one table",
        "cut.zip": "unpack the zip archive",
    }.items():
        with pytest.raises(ha.HypalgebraError, match=fault):
            ha.lr_test(tmp_path / name, "compound")


@pytest.mark.parametrize("separator", ";\t|")
def test_one_column_of_decimal_commas_among_many_labels(separator, random, tmp_path):
    long, wide = trial(random)
    long.assign(site="north", sex="f").to_csv(tmp_path / "x.txt", sep=separator, decimal=",", index=False)
    assert ha.lr_test(tmp_path / "x.txt", "compound", long=LONG).w == close(ha.lr_test(wide, "compound").w)


# Radar.


def test_intensities_alone_need_one_look_and_the_diagonal_test():
    pair = [ha.Wishart(np.diag([1.0, 2, 3]), 1), ha.Wishart(np.diag([4.0, 1, 3]), 1)]
    found = ha.lr_test(pair, "diagonal", "separate(diagonal)", field="complex")
    assert found.w == close(2 * np.log(2.5 * 1.5) - np.log(4 * 2)) and not found.notices
    assert "separate(diagonal)" in said(ha.lr_test([each._replace(df=5) for each in pair], "unstructured"))


def test_a_map_that_tested_nothing_says_why():
    assert "4 have constant or collinear" in said(ha.lr_map(np.ones((4, 9, 2)), "spherical"))
