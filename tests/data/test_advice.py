"""A message that advises an option spells it as the caller would: a flag, or a Python argument."""

import json
import shlex

import pandas as pd
import pytest

import hypalgebra as ha

REFUSALS = {
    "no numbers": (
        "a,b\n",
        "if it has a table, set {}",
        ["--separator"],
        ["DataFile(separator=…)"],
    ),
    "short row": (
        "a,b,c\n1,2,3\n4,5\n6,7,9\n",
        "Mark a gap with NA, or set {}",
        ["--separator"],
        ["DataFile(separator=…)"],
    ),
    "one column or two": (
        "x\n1,5\n2,25\n3,75\n",
        "say which with {} or {}",
        ["--separator ';'", "--separator ,"],
        ["DataFile(separator=';')", "DataFile(separator=',')"],
    ),
    "decimals or thousands": (
        "a;b\n1,200;3\n2,500;4\n1,100;9\n",
        "say which mark is the decimal one with {} or {}",
        ["--decimal ,", "--decimal ."],
        ["DataFile(decimal=',')", "DataFile(decimal='.')"],
    ),
    "names or data": (
        "8,10\n21.5,22\n23.5,24.5\n20.5,26\n22.5,21\n",
        "say which with {} or {}",
        ["--header", "--no-header"],
        ["DataFile(header=True)", "DataFile(header=False)"],
    ),
    "mixed decimal marks": (
        "a;b\n1.5;3\n2,5;4\n1.1;9\n",
        "'2,5' is not a number; set {}, or choose other columns with {}",
        ["--decimal", "--columns"],
        ["DataFile(decimal=…)", "columns="],
    ),
    "typo": (
        "a,b\n1,3\n2z,4\n5,9\n",
        "'2z' is not a number; mend it, name it in {}, or choose other columns with {}",
        ["--missing", "--columns"],
        ["missing=", "columns="],
    ),
    "no complete row": (
        "a,b\n1,NA\nNA,4\n",
        "most of them in 'a'; choose other columns with {}",
        ["--columns"],
        ["columns="],
    ),
    "no variable": (
        "id,sex\n1,f\n2,m\n",
        "left out as not numeric: 'sex'); name them with {}",
        ["--columns"],
        ["columns="],
    ),
}


def refusal_in_python(source):
    with pytest.raises(ha.HypalgebraError) as caught:
        ha.lr_test(source, "spherical")
    return str(caught.value)


def refusal_of_command(command, file, options=""):
    outcome = command("test", file, "spherical", *shlex.split(options))
    assert (outcome.status, outcome.out) == (2, "")
    return outcome.err.rstrip("\n")


@pytest.mark.parametrize(("content", "ending", "flags", "arguments"), REFUSALS.values(), ids=REFUSALS)
def test_refusals(content, ending, flags, arguments, command, tmp_path):
    file = tmp_path / "data.csv"
    file.write_text(content)
    assert refusal_of_command(command, file).endswith(ending.format(*flags))
    assert refusal_in_python(file).endswith(ending.format(*arguments))


def test_several_sheets(command, tmp_path):
    file = tmp_path / "data.xlsx"
    with pd.ExcelWriter(file) as writer:
        for name in ("One", "Two"):
            pd.DataFrame({"a": [1, 2]}).to_excel(writer, sheet_name=name)
    assert refusal_of_command(command, file).endswith("'One', 'Two'; choose one with --sheet")
    assert refusal_in_python(file).endswith("'One', 'Two'; choose one with DataFile(sheet=…)")


def test_encodings(command, tmp_path):
    file = tmp_path / "data.csv"
    file.write_bytes("größe,b\n1,3\n2,4\n7,9\n4,1\n".encode("cp1252"))
    refusal = "the file is not text in utf-8; set "
    assert refusal_of_command(command, file, "--encoding utf-8") == f"hypalgebra: {refusal}--encoding"
    assert refusal_in_python(ha.DataFile(file, encoding="utf-8")) == f"{refusal}DataFile(encoding=…)"
    notice = "read the text as cp1252; if names look wrong, set "
    assert json.loads(command("test", file, "spherical", "--json").out)["notices"] == [f"{notice}--encoding"]
    assert ha.lr_test(file, "spherical").notices == [f"{notice}DataFile(encoding=…)"]


def test_levels_without_an_order(command, tmp_path):
    file = tmp_path / "data.csv"
    file.write_text("s,t,y\nA,pre,1\nA,post,3\nB,pre,2\nB,post,9\nC,pre,7\nC,post,4\n")
    notice = "took the levels of 't' as they first come: pre, post; {} sets another order"
    printed = command("test", file, "spherical", "--long", "s,t,y", "--json").out
    assert json.loads(printed)["notices"] == [notice.format("--columns")]
    assert ha.lr_test(file, "spherical", long="s,t,y").notices == [notice.format("columns=")]


def test_too_many_sizes_for_the_matrices(command, tmp_path):
    file = tmp_path / "matrix.csv"
    file.write_text("a,b\n4,1\n1,2\n")
    refusal = refusal_of_command(command, file, "--covariance -N 20,30")
    assert refusal == "hypalgebra: the file holds 1 matrices, but -N gives 2 size(s)"


def test_rising_whole_numbers_in_a_first_column(random):
    table = {"Mouse": [1, 2, 4, 5, 9, 11], "a": random.normal(size=6)}
    [notice] = ha.lr_test(table, "diagonal").notices
    assert "took 'Mouse' as a variable" in notice and "columns=" in notice
    assert ha.lr_test(table, "diagonal", columns="Mouse,a").notices == []


def test_two_covariates_with_two_values_each(random):
    table = {"a": random.normal(size=8), "b": random.normal(size=8), "u": [1, 2] * 4, "v": [1, 1, 2, 2] * 2}
    assert "factor(v)" in ha.lr_test(table, "diagonal", adjust="u,v").notices[1]
    assert ha.lr_test(table, "diagonal", columns="a,b", adjust="u").notices == []


def test_a_correlation_matrix_is_named_as_such():
    [notice] = ha.lr_test(ha.Covariance([[1, 0.3], [0.3, 1]], 20), "spherical").notices
    assert notice.startswith("this is a correlation matrix")
    assert ha.lr_test(ha.Covariance([[1, 0.3], [0.3, 2]], 20), "spherical").notices == []
