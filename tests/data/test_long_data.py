"""Long data give the test of the same data laid out wide."""

import csv

import numpy as np
import pandas as pd
import pytest
from support import close

import hypalgebra as ha

VISITS = ["Baseline", "Early", "Late", "End"]
WIDE = np.random.default_rng(3).normal(size=(14, 4)).cumsum(axis=1)
ARMS = np.repeat(["x", "y"], 7)
LONG = pd.DataFrame(
    {
        "subject": np.repeat([f"Rat{number}" for number in range(14)], 4),
        "arm": np.repeat(ARMS, 4),
        "visit": VISITS * 14,
        "value": WIDE.ravel(),
    }
)
NAMES = "subject,visit,value"


def test_the_order_of_visits_agrees_with_every_subjects():
    result = ha.lr_test(LONG.drop(index=1), "antedependent(4, 1)", long=NAMES)
    assert (result.columns, result.w) == (VISITS, close(ha.lr_test(WIDE[1:], "antedependent(4, 1)").w))
    assert "in the order of each subject's rows: Baseline, Early, Late, End" in result.notices[0]


def test_visits_on_which_subjects_disagree_come_as_they_first_do():
    result = ha.lr_test(LONG.iloc[[1, 0, *range(2, 56)]], "compound", long=NAMES)
    assert result.columns == ["Early", "Baseline", "Late", "End"] and "first come" in result.notices[0]


@pytest.mark.parametrize("role", ["groups", "adjust"])
def test_subjects_may_be_numbered_within_groups(role):
    restarted = LONG.assign(subject=np.arange(56) // 4 % 7)
    result = ha.lr_test(restarted, "compound", long=NAMES, **{role: "arm"})
    assert result.w == close(ha.lr_test(pd.DataFrame(WIDE).assign(arm=ARMS), "compound", **{role: "arm"}).w)
    assert "different levels of 'arm' as different subjects" in result.notices[0]
    with pytest.raises(ha.HypalgebraError, match="'0 in x' has visit 'Baseline' twice"):
        ha.lr_test(pd.concat([restarted, restarted[:1]]), "compound", long=NAMES, **{role: "arm"})


def test_a_slip_in_a_group_makes_no_new_subject():
    slipped = LONG.assign(arm=["y", *LONG.arm[1:]])
    with pytest.raises(ha.HypalgebraError, match="'arm' must be constant within a subject"):
        ha.lr_test(slipped, "compound", long=NAMES, groups="arm")


def test_quoted_row_names_are_not_split_at_spaces(tmp_path):
    as_r_writes = LONG.set_axis([str(number) for number in range(1, 57)])
    as_r_writes.to_csv(file := tmp_path / "data.csv", quoting=csv.QUOTE_NONNUMERIC)
    assert ha.lr_test(file, "compound", long=NAMES).w == close(ha.lr_test(WIDE, "compound").w)


def test_several_outcomes_make_blocks():
    table = pd.DataFrame(WIDE.reshape(28, 2), columns=["upper", "lower"])
    table = table.assign(subject=np.arange(28) // 2, visit=np.arange(28) % 2)
    result = ha.lr_test(table, "block_compound(2, 2)", long="subject,visit", values="upper,lower")
    assert result.columns == ["0:upper", "0:lower", "1:upper", "1:lower"]
    assert result.w == close(ha.lr_test(WIDE, "block_compound(2, 2)").w)
    for long in (None, "subject", "subject,visit,upper"):
        with pytest.raises(ha.HypalgebraError, match="takes SUBJECT,LEVEL"):
            ha.lr_test(table, "compound", long=long, values="upper,lower")
