"""Random compositions, through every consumer: each gives a result or a refusal, and all results agree."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from compositions.generator import SIGNATURES, case_of
from derivation.reader import Reader
from publishing.retyping import Page
from support import close

import hypalgebra as ha

SIMULATED = {"simulate": True, "replications": 200, "seed": 1, "workers": 1}
FURTHER_SEEDS = range(1, 5)


def attempt(function, *arguments, **options):
    """The result, or None after a refusal. Any other exception fails the test."""
    try:
        return function(*arguments, **options)
    except ha.HypalgebraError as error:
        assert len(str(error).split()) > 2
        return None


def frame_of(case):
    """The data as one table, and the options that say what its other columns are."""
    frames = [pd.DataFrame(rows).add_prefix("x").assign(sample=g) for g, rows in enumerate(case.samples)]
    frame, options = pd.concat(frames, ignore_index=True), {"groups": "sample"}
    if case.covariate is not None:
        frame["z"], options["adjust"] = np.concatenate(case.covariate), "z"
    if len(frames) == 1:
        del frame["sample"], options["groups"]
    return frame, options


def assert_same(found, result):
    assert (found.w, found.df) == (close(result.w, rel=1e-7, abs=1e-7), result.df)


def show(subject, formats=("html", "tex", "md")):
    texts = [
        str(subject),
        repr(subject),
        subject._repr_html_(),
        *(ha.report(subject, to=to) for to in formats),
    ]
    assert all(text.strip() for text in texts)


def check_derivation(case, derivation, result):
    """The formulas, the legend and the exported code."""
    show(derivation)
    programs = {
        to: attempt(ha.export, derivation, to) for to in ("python", "r", "c", "octave", "wolfram", "json")
    }
    assert programs["json"] is None or json.loads(programs["json"])["df"] == derivation.df
    if result is None:
        return
    assert derivation.df == result.df == sum(step.df for step in result.steps)
    assert sum(step.w for step in result.steps) == close(result.w, rel=1e-7, abs=1e-7)
    sizes = result.rows_at_occasions if case.options["dropouts"] else result.sizes
    assert derivation.exact(sizes).sf(result.w) == close(result.pvalue, rel=1e-9)

    for subject in (derivation, result.derivation):
        reader = Reader(subject.legend, case.samples, {}, covariate=case.covariate)
        assert reader.w(subject.statistic) == close(result.w, rel=1e-7, abs=1e-7)
        of_steps = [reader.w(step.statistic) for step in subject.steps]
        assert sum(of_steps) == close(result.w, rel=1e-7, abs=1e-7) and min(of_steps) > -1e-7

    page = Page(derivation)
    if "rows" not in page.theorems["E[Λ^h]"]:  # A long table stands for the product.
        retyped = page.value("E[Λ^h]", {**reader.sizes, "N_+": sum(map(len, case.samples))}, -0.05j)
        assert complex(retyped) == close(derivation.exact(sizes).cf(0.05), rel=1e-8)

    has_complex_slopes = "given" in case.null and case.options["field"] != "real"
    if programs["python"] and case.covariate is None and not has_complex_slopes:
        module = {"__name__": "exported"}
        exec(programs["python"], module)
        x = case.samples if len(case.samples) > 1 else case.samples[0]
        assert module["statistic"](x) == close(result.w, rel=1e-7, abs=1e-7)


def check_law(case, derivation):
    """Simulation under the null bears out the law."""
    sizes = [len(rows) for rows in case.samples]
    if case.options["dropouts"]:
        sizes = [(~np.isnan(rows)).sum(axis=0).tolist() for rows in case.samples]
    verdict = attempt(ha.verify, derivation, sizes if len(sizes) > 1 else sizes[0], 2_000, seed=1, workers=1)
    if verdict is not None:
        assert verdict.passed, verdict
        order = derivation.null.dimension
        truth = np.eye(order) + np.diag(np.arange(order)) / 3 + 0.3
        study = ha.power(derivation, truth, verdict.sizes, replications=2_000, seed=1, workers=1)
        formula = attempt(ha.power, derivation, truth, verdict.sizes, method="formula")
        assert formula is None or formula.power == close(study.power, abs=4 * study.stderr + 0.01)


def check_map(case, result):
    stacks = [np.stack([rows, rows[::-1]]) for rows in case.samples]
    options = {name: value for name, value in case.options.items() if name != "dropouts"}
    found = attempt(ha.lr_map, stacks if len(stacks) > 1 else stacks[0], case.null, **options)
    assert (found is None) == (result is None or result.simulation is not None)
    if found is not None:
        assert (found.df, list(found.w)) == (result.df, close([result.w] * 2, rel=1e-7, abs=1e-7))
        assert list(found.pvalue) == close([result.pvalue] * 2, rel=1e-6)


def check_comparison(case, frame, of_frame):
    options = {**of_frame, "dropouts": case.options["dropouts"], "replications": 200, "seed": 1, "workers": 1}
    table = attempt(ha.compare, frame, [case.null, "unstructured"], **options)
    if table is None:
        return
    show(table, ["html"])
    for row in table:
        if row.result is not None:
            test = row.result
            assert_same(row, ha.lr_test(frame, test.null, test.alternative, simulate=True, **options))


def check(form, seed):
    """Whether any consumer gave a result."""
    case = case_of(form, seed)
    print(case.null, case.options, case.covariate is not None)
    structure = ha.Structure(case.null)
    assert structure == ha.Structure(str(structure)) and hash(structure) == hash(ha.Structure(case.null))
    show(structure, ["html"])
    assert pickle.loads(pickle.dumps(structure)) == structure

    frame, of_frame = frame_of(case)
    result = attempt(ha.lr_test, frame, case.null, **of_frame, **case.options, **SIMULATED)
    if result is not None:
        show(result, ["html"])
        assert result.to_dict()["w"] == result.to_frame()["w"][0] == result.w
        assert 0 <= result.pvalue == pickle.loads(pickle.dumps(result)).pvalue <= 1
    if result is not None and seed % 4 == 1 and len(frame.columns) <= 4:
        robust = attempt(ha.lr_test, frame, case.null, robust=True, **of_frame, **case.options, **SIMULATED)
        if robust is not None:
            assert_same(robust, result)
            assert 0 < robust.pvalue_robust <= 1

    derivation = attempt(ha.derive, case.null, **case.options, rank=1 if case.covariate is None else 2)
    if result is not None:
        assert (derivation is None) == (result.simulation is not None)
    if derivation is not None:
        assert result is not None or "no_effect" in case.null
        check_derivation(case, derivation, result)
        check_law(case, derivation)
    if case.covariate is None and not case.options["dropouts"]:
        check_map(case, result)
    if case.options["field"] == "real":
        check_comparison(case, frame, of_frame)
    return result is not None or derivation is not None


@pytest.mark.parametrize("form", SIGNATURES)
def test_every_form_gives_results_that_agree(form):
    assert any(check(form, 100 * attempt) for attempt in range(12))


@pytest.mark.slow
@pytest.mark.parametrize("seed", FURTHER_SEEDS)
@pytest.mark.parametrize("form", SIGNATURES)
def test_further_compositions(form, seed):
    check(form, seed)
