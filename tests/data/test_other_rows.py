"""Rows that are no observations are counted, and no observation is lost."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from scipy import stats
from support import EXAMPLES, close

import hypalgebra as ha

STATISTICS = {
    "mean": lambda x: x.mean(axis=0),
    "sum": lambda x: x.sum(axis=0),
    "SD": lambda x: x.std(axis=0, ddof=1),
    "SEM": stats.sem,
    "variance": lambda x: x.var(axis=0, ddof=1),
    "n": lambda x: np.full(x.shape[1], len(x)),
    "minimum": lambda x: x.min(axis=0),
    "maximum": lambda x: x.max(axis=0),
    "median": lambda x: np.median(x, axis=0),
    "CV": lambda x: 100 * stats.variation(x, ddof=1),
    "upper quartile": lambda x: np.percentile(x, 75, axis=0),
}
HELD_VALUES = {"minimum", "maximum", "median", "upper quartile"}
TITLES = ["Weights of the rats", "Study 2024", "# exported 3 May", "Table 2: weights, in grams"]
NOTES = ["Source: our laboratory", "Notes", "All weighed before noon", "# the end"]
NAMES = ["a", "b", "c", "d"]


def measurements(seed, rows=14):
    random = np.random.default_rng(seed)
    return (50 + 5 * random.normal(size=(rows, 1)) + 4 * random.normal(size=(rows, 4))).round(1)


X = measurements(0)


def lines_of(x, labelled=True):
    rows = [NAMES, *([f"{value:g}" for value in row] for row in x)]
    if labelled:
        rows = [[f"Rat {number}" if number else "rat", *row] for number, row in enumerate(rows)]
    return [",".join(row) for row in rows]


@pytest.fixture
def run(tmp_path):
    def run(rows, lines=None, **options):
        (file := tmp_path / "data.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
        return ha.lr_test(ha.DataFile(file, lines=lines), "compound", **options)

    return run


def assert_is_of(result, x):
    assert result.sizes == [len(x)]
    assert result.covariance == close(np.cov(x, rowvar=False, bias=True), rel=1e-10)


@settings(max_examples=100)
@given(
    seed=st.integers(0, 10**6),
    size=st.integers(9, 40),
    labelled=st.booleans(),
    separator=st.sampled_from([",", ";", "\t"]),
    padded=st.booleans(),
    titles=st.lists(st.sampled_from(TITLES), max_size=2),
    notes=st.lists(st.sampled_from(NOTES), max_size=2),
    summaries=st.lists(st.sampled_from(list(STATISTICS)), max_size=5, unique=True),
    gaps=st.dictionaries(st.integers(0, 8), st.sampled_from(["cell", "row", "blank", "#"]), max_size=3),
)
@example(1, 14, True, ",", True, [], ["Notes"], ["n", "mean"], {0: "row", 1: "#"})
def test_a_cluttered_table_gives_the_clean_result_or_a_refusal(
    tmp_path_factory, seed, size, labelled, separator, padded, titles, notes, summaries, gaps
):
    # Alone and without a label, a row of values that the columns already hold may be an observation.
    assume(labelled or not summaries or not set(summaries) <= HELD_VALUES)
    x = measurements(seed, size)
    clean = np.delete(x, list(gaps), axis=0)
    rows = [line.split(",") for line in lines_of(x, labelled)]
    for place, kind in gaps.items():
        row = rows[place + 1]
        if kind == "#":
            row[0] = "# " + row[0]
        else:
            row[-4:] = ["NA" if kind == "cell" else "", "" if kind != "cell" else "NA", "", ""]
        if kind == "blank":
            row[0] = ""
    for number, name in enumerate(summaries):
        rows.append(
            ["Größe" + "x" * number] * labelled + [f"{value:.2f}" for value in STATISTICS[name](clean)]
        )
    padding = [""] * (len(rows[0]) - 1) * padded
    rows = [*([title, *padding] for title in titles), *rows, *([note, *padding] for note in notes)]
    file = tmp_path_factory.getbasetemp() / "cluttered.csv"
    file.write_text("".join(separator.join(row) + "\n" for row in rows), encoding="utf-8")
    try:
        result = ha.lr_test(file, "compound")
    except ha.HypalgebraError:
        assert notes or titles
        return
    assert_is_of(result, clean)
    assert result.columns == NAMES
    blank = sum(not any(row) for row in rows)  # Those before the first observation are not counted.
    assert len(rows) - 1 - blank <= result.rows_read <= len(rows) - 1
    assert result.rows_used == len(clean)


@pytest.mark.parametrize("kind", ["ratings", "counts", "measurements"])
def test_observations_are_not_taken_for_summaries_or_names(kind, run, random):
    for _ in range(100):
        x = measurements(random.integers(10**9), random.integers(8, 30))
        x = {"ratings": np.clip((x / 8).round() - 3, 1, 5), "counts": x.round(), "measurements": x}[kind]
        try:
            result = run(lines_of(x, labelled=False))
        except ha.HypalgebraError as error:
            assert "collinear" in str(error) or "constant" in str(error)
        else:
            assert result.sizes == [len(x)]


def test_one_who_answers_three_throughout_is_an_observation(run, random):
    x = np.vstack([random.permuted(np.tile([1, 2, 3, 3, 3, 4, 5], (4, 3)), axis=1).T, [3, 3, 3, 3]])
    assert_is_of(run(lines_of(x)), x)
    assert_is_of(run([*lines_of(x), "Min,1,1,1,1", "Max,5,5,5,5"]), x)


@pytest.mark.parametrize("name", STATISTICS)
def test_each_statistic_is_known_without_a_label(name, run):
    result = run(lines_of(np.vstack([X, STATISTICS[name](X).round(2)]), labelled=False))
    assert_is_of(result, X)
    assert result.notices[0].startswith(f"passed over 1 summary row(s), from line 16: {name};")


@pytest.mark.parametrize(("rows", "centre"), [(30, 50), (30, 0), (5_000, 50)])
def test_a_total_that_was_taken_before_the_cells_were_rounded(rows, centre, tmp_path, random):
    x = centre + 3 * random.normal(size=(rows, 4))
    np.savetxt(file := tmp_path / "data.csv", np.vstack([x, x.sum(axis=0)]), "%.2f", ",")
    assert ha.lr_test(file, "compound").w == close(ha.lr_test(x.round(2), "compound").w, rel=1e-9)


def test_a_label_that_fills_the_last_rows_is_no_summary(tmp_path, random):
    frame = pd.DataFrame(random.normal(size=(900, 3)), columns=list("abc"))
    frame.assign(kind=[*range(300), *["other"] * 600]).to_csv(file := tmp_path / "data.csv", index=False)
    assert not any("may be means" in notice for notice in ha.lr_test(file, "compound").notices)


def test_the_means_of_each_group_below_it(run):
    def mean(x):
        return "Mean," + ",".join(f"{value:.2f}" for value in x.mean(axis=0))

    rows = lines_of(X)
    result = run([*rows[:8], mean(X[:7]), *rows[8:], mean(X[7:]), mean(X)])
    assert_is_of(result, X)
    assert result.rows_left_out == {"summarising others": 3}


@pytest.mark.parametrize("layout", ["last", "last, with words", "subtotals", "top"])
def test_summaries_elsewhere_and_of_groups(layout, run):
    def row(label, values):
        return label + "," + ",".join(f"{value:.2f}" for value in values)

    first, second = ([row(label, each) for each in part] for label, part in (("A", X[:7]), ("B", X[7:])))
    means = X[:7].mean(axis=0), X[7:].mean(axis=0)
    rows = {
        "last": [*first, *second, row("A", means[0]), row("B", means[1])],
        "last, with words": [*first, *second, row("Mittel B", means[1]), row("Mittel A", means[0])],
        "subtotals": [*first, row("A Ergebnis", means[0]), *second, row("B Ergebnis", means[1])],
        "top": [row("MW", X.mean(axis=0)), row("s", X.std(axis=0, ddof=1)), *first, *second],
    }
    result = run(["kind,a,b,c,d", *rows[layout]])
    assert_is_of(result, X)
    assert not any("as observations" in notice for notice in result.notices)


def test_a_row_with_an_odd_label_gets_a_notice(run):
    assert "took line(s) 16 as observations" in run([*lines_of(X), "getrimmt,50,51,49,50"]).notices[0]


@pytest.mark.parametrize(
    "rows",
    [
        [
            "t0,t1,t2,t3",
            "30,36,51,75",
            "26,37,52,59",
            "15,19,23,38",
            "12,15,16,23",
            "8,12,14,22",
            "8,11,14,23",
            "6,7,14,15",
            "4,6,8,11",
            "3,4,6,7",
        ],
        ["rat,a,b,c,d", "Rat 0,5,10,15,20", *lines_of(X)[1:]],
        ["state,a,b,c,d", *map("{},{}".format, ["AL"] * 13 + ["SD"], lines_of(X, labelled=False)[1:])],
    ],
    ids=["falling", "small first", "South Dakota"],
)
def test_observations_that_look_like_something_else(rows, run):
    assert run(rows).sizes == [len(rows) - 1]


def test_an_unknown_statistic_below_known_ones(run):
    mean = ",".join(f"{value:.2f}" for value in X.mean(axis=0))
    assert_is_of(run([*lines_of(X), f"Mittel,{mean}", "Schiefe,0.1,-0.4,0.3,0.2"]), X)
    doubt = run([*lines_of(X, labelled=False), mean, "0.1,-0.4,0.3,0.2"]).notices[1]
    assert doubt.startswith("took line(s) 17 as observations") and "lines=" in doubt


def test_stated_lines_are_the_observations(run):
    mean = X.mean(axis=0).round(2)
    rows = ["Rats", *lines_of(np.vstack([X, mean]), labelled=False), "1,2"]
    assert_is_of(run(rows, "3-17"), np.vstack([X, mean]))
    result = run(rows, "5-16")
    assert_is_of(result, X[2:])
    assert (result.columns, result.rows_left_out) == (NAMES, {"above the data": 3, "below the data": 2})
    for lines in ("16-3", "0-", "3", "40-"):
        with pytest.raises(ha.HypalgebraError, match="lines"):
            run(rows, lines)


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (["rat,sham,sham,drug,drug", ",0,30,0,30"], ["sham:0", "sham:30", "drug:0", "drug:30"]),
        (["rat,sham,,drug,", ",0.5,1,2,4"], ["sham:0.5", "sham:1", "drug:2", "drug:4"]),
        (["rat,weight,,,", "day,50,51,52,53"], ["weight:50", "weight:51", "weight:52", "weight:53"]),
        (["rat,a,b,c,d", "min,0,15,60,240"], ["a:0", "b:15", "c:60", "d:240"]),
        (["rat,pre,pre,post,post", ",u,v,u,v"], ["pre:u", "pre:v", "post:u", "post:v"]),
        (["rat,5%,10%,15%,20%"], ["5%", "10%", "15%", "20%"]),
        (["rat,Na,K,Ca,Mg"], ["Na", "K", "Ca", "Mg"]),
        (["# rat,a,b,c,d"], NAMES),
    ],
)
def test_headers(header, names, run):
    rows = [*header, *lines_of(X)[1:]]
    for lines in (None, f"{len(header) + 1}-"):
        result = run(rows, lines)
        assert_is_of(result, X)
        assert (result.columns, result.rows_read) == (names, len(X))


def test_a_first_row_that_may_be_names(run):
    x = np.vstack([[41, 46, 52, 53], X])
    rows = lines_of(x, labelled=False)
    [notice] = run(rows).notices
    assert notice.endswith("as data; if it is a second row of names, set DataFile(lines='3-')")
    assert_is_of(run(rows, "3-"), X)
    assert run(rows, "2-").notices == []


def test_a_hash_may_begin_a_label(run):
    rows = lines_of(X)
    assert_is_of(run([row.replace("Rat ", "#") for row in rows]), X)
    result = run([row.replace("Rat 3", "#3") for row in rows])
    assert_is_of(result, X)
    assert "took the # in line(s) 4" in result.notices[0]
    commented = [row.replace("Rat 3", "#Rat 3") for row in rows]
    assert run(commented).rows_left_out == {"commented out": 1}
    assert_is_of(run(commented, "2-"), X)


def test_a_last_subject_without_values_is_dropped_and_a_blank_row_is_counted(run):
    rows = lines_of(X)
    result = run([*rows[:5], ",,,,", *rows[5:], "Rat 15,,,,", ",,,,"])
    assert (result.dropped, result.rows_left_out) == (1, {"blank": 1, "with missing values": 1})
    assert "16 read, 14 used; left out: 1 blank, 1 with missing values" in str(result)


def test_the_account_of_long_data_and_of_several_sources():
    long = pd.read_csv(EXAMPLES / "dental_long.csv")
    long.loc[0, "subject"] = None
    found = ha.lr_test(long, "compound", long="subject,age,distance", columns="8,10,12").to_dict()
    assert (found["rows_read"], found["rows_used"], found["dropped"]) == (108, 78, 1)
    assert found["rows_left_out"] == {
        "with no subject or level": 1,
        "of subjects with missing values": 2,
        "at levels not named": 27,
    }
    assert found["columns_left_out"] == {"not named": ["sex", "14"]}

    wide = pd.read_csv(EXAMPLES / "dental_wide.csv")
    wide.loc[[0, 20], "age8"] = None
    result = ha.lr_test([wide[:16], wide[16:]], "compound")
    assert (result.rows_read, result.rows_left_out) == (27, {"with missing values": 2})
    assert result.columns_left_out == {"not numeric": ["subject", "sex"]}


def test_a_rounded_column_of_means_gets_a_notice():
    table = dict(zip(NAMES, X.T, strict=True)) | {"overall": X.mean(axis=1).round(1)}
    notice = ha.lr_test(table, "diagonal").notices[0]
    assert notice.startswith("took 'overall' as a variable, though it is the mean of the others")
