import csv
import io
import json
import subprocess
import sys

import pytest
from scipy import stats
from support import EXAMPLES, ROOT, close

FRETS = EXAMPLES / "frets.csv"


def test_pvalue_and_quantile(command):
    assert float(command("pvalue", "spherical(2)", 3, "-N", 3).out) == close(0.367879441171, abs=1e-12)
    assert command("pvalue", "spherical(2)", 3000, "-N", 3).out.strip().endswith("e-435")
    assert float(command("pvalue", "spherical(2)", "1/8", "-N", 3, "--lambda").out) == close(0.5)
    assert float(command("quantile", "compound(4)", 0.05, "--upper", "--law", "asymptotic").out) == close(
        stats.chi2.isf(0.05, 8) / 2
    )
    assert json.loads(command("quantile", "spherical(2)", 0.5, "-N", 3, "--lambda", "--json").out)[
        "quantile"
    ] == close(1 / 8)


def test_tables(command, tmp_path):
    outcome = command(
        "table", "spherical(p)", "--set", "p=2:4", "-N", "4,12", "--alpha", "0.5", "--format", "csv"
    )
    rows = list(csv.DictReader(io.StringIO(outcome.out)))
    assert [row["alpha=0.5"] == "" for row in rows] == [False] * 4 + [True, False]
    assert float(rows[0]["alpha=0.5"]) == close(2 * 0.6931471806)
    command(
        "table",
        "block_spherical(4, 7)",
        "-N",
        29,
        "--delta",
        "--moments",
        10,
        "-o",
        file := tmp_path / "table.tex",
    )
    assert r"7.49 \times 10^{-31}" in file.read_text() and r"\begin{tabular}" in file.read_text()


def test_power_with_matrices_from_files(command, tmp_path):
    (tmp_path / "one.csv").write_text("1\n")
    (tmp_path / "four.csv").write_text("4\n")
    files = ["--sigma", tmp_path / "one.csv", "--sigma", tmp_path / "four.csv"]
    (found,) = json.loads(command("power", "unstructured", *files, "-N", "12,12", "--seed", 1, "--json").out)
    critical = stats.f.isf(0.025, 11, 11)
    assert (
        abs(found["power"] - stats.f.sf(critical / 4, 11, 11) - stats.f.sf(critical * 4, 11, 11))
        < 4 * found["stderr"]
    )


def test_paths_are_listed_with_the_default_first(command):
    paths = [block.splitlines() for block in command("derive", "spherical(3)", "--paths").out.split("\n\n")]
    assert [[line.strip() for line in path] for path in paths] == [
        ["Path 1 (the default)", "unstructured(3)", "↓ sphericity, df = 5", "spherical(3)"],
        [
            "Path 2",
            "unstructured(3)",
            "↓ independence, df = 3",
            "diagonal(3)",
            "↓ equality, df = 2",
            "spherical(3)",
        ],
        [
            "Path 3",
            "unstructured(3)",
            "↓ compound symmetry, df = 4",
            "compound(3)",
            "↓ equality, df = 1",
            "spherical(3)",
        ],
    ]


@pytest.mark.parametrize("law", ["exact", "asymptotic"])
def test_a_law_of_symbols_asks_for_numbers_without_naming_python(command, law):
    outcome = command("pvalue", "compound(p)", "3", "-N", "10", "--law", law)
    assert outcome.status == 2 and "write them in place of p" in outcome.err and "subs" not in outcome.err


def test_the_list_of_paths_says_if_it_was_cut_short(command):
    short, whole = (command("derive", "spherical(3)", "--paths", "--most-paths", most).out for most in (2, 3))
    assert "Path 2" in short and "Path 3" not in short and "there are more paths" in short
    assert "Path 3" in whole and "more paths" not in whole


def test_verify_gives_a_verdict(command):
    arguments = ["verify", "compound(4)", "-N", 7, "--seed", 1, "--replications", 2000]
    assert "Verdict: passed" in command(*arguments).out
    assert "Verdict: FAILED" in command(*arguments, "--law", "asymptotic").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["test", "missing.csv", "compound"], "cannot read missing.csv"),
        (["test", FRETS, "compound(3)"], "3 variables, but the data have 4"),
        (["test", FRETS, "block_compound"], "settles only one size"),
        (["test", FRETS, "compound", "--columns", "l1,l3"], "no column 'l3'"),
        (["test", FRETS, "compound", "--within", "a=3"], "3 cells"),
        (["test", FRETS, "compound", "-N", 5], "--covariance"),
        (["test", FRETS, "compound", "-o", FRETS], "already in use"),
        (["test", FRETS, "compound", "--plot", "plot.gif"], ".png"),
        (["test", FRETS, "compound", "--adjust", "l1", "--adjust=l2"], "given twice"),
        (["pvalue", "compound(4)", "1e5000", "-N", 9], "1e1000"),
        (["derive", "compound(4)", "-N", "ten"], "'ten' is not known"),
        (["derive", "compound(4)", "-o", "no/such/folder.html"], "folder does not exist"),
        (["export", "compound(4)", "--to", "pyhton"], "Did you mean 'python'"),
        (["pvalue", "compound(4)", "3"], "-N"),
        (["pvalue", "spherical(15)", "60", "-N", 16, "--law", "box"], "leaves [0, 1]"),
        (["quantile", "compound(4)", "1.5", "-N", 9], "between 0 and 1"),
        (["table", "compound(p)", "-N", 9], "p its values with --set"),
        (["power", "compound(4)", "-N", 9], "--sigma"),
        (["derive", "compound(4)", "--paths", "-o", "report.html"], "-o has nothing to write"),
        (["derive", "compound(4)", "--paths", "-N", 9], "no use for -N"),
        (["derive", "compound(4)", "--most-paths", 3], "give --paths too"),
        (["derive", "compound(4)", "--paths", "--most-paths", 0], "--most-paths must be"),
        (["catalog", "sphere"], "Did you mean"),
        (["lattice", "100000"], "from 1 to"),
    ],
)
def test_bad_input_exits_with_2_and_a_plain_message(arguments, message, command):
    outcome = command(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_failed_job_leaves_the_old_file(command, tmp_path):
    (file := tmp_path / "report.html").write_text("kept")
    assert command("derive", "compound(4)", "-N", 2, "-o", file).status == 2
    assert file.read_text() == "kept" and list(tmp_path.iterdir()) == [file]


def test_a_test_loads_no_heavy_library():
    code = (
        f"import sys; from hypalgebra.cli.main import app; app(['test', r'{FRETS}', 'compound'], "
        "standalone_mode=False); print(*sys.modules)"
    )
    loaded = set(
        subprocess.check_output([sys.executable, "-X", "utf8", "-c", code], encoding="utf-8").split()
    )
    assert "hypalgebra" in loaded and not loaded & {"matplotlib", "scipy", "pandas", "joblib", "jinja2"}


@pytest.mark.slow
@pytest.mark.parametrize("source", [str(ROOT), f"git+{ROOT.as_uri()}"], ids=["wheel", "git"])
def test_installed_outside_the_checkout(source, tmp_path):
    target = tmp_path / "site"
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", target, source],
        check=True,
    )
    code = (
        f"import sys; sys.path.insert(0, r'{target}'); import hypalgebra as ha; r = "
        f"ha.lr_test(r'{FRETS}', 'block_compound(2, 2)'); print(ha.__file__, ha.report(r, to='tex'))"
    )
    output = subprocess.check_output(
        [sys.executable, "-X", "utf8", "-c", code], cwd=tmp_path, encoding="utf-8"
    )
    assert output.startswith(str(target)) and "0.70391746" in output
