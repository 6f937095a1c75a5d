"""Exports of tests whose terms have rows of their own, regressors, or known values."""

import json
import runpy
from fractions import Fraction

import jsonschema
import mpmath
import numpy as np
import pytest
from support import ROOT, close, program
from test_export import FILES, SCHEMA, evaluated, run, scripted

import hypalgebra as ha

KNOWN = "known([[4, 1, 0.5], [1, 2, 0.3], [0.5, 0.3, 1]])"
# The null, its options, and the rows of each sample. With dropouts, those at each occasion.
FORMS = [
    (KNOWN, {"modified": True}, [9]),
    (f"known_mean({KNOWN}, [1, 2, 3])", {}, [9]),
    ("equal_means(common(identity(3), 2))", {"against": "identity(3)"}, [5, 9]),
    ("equal_means(growth(common(unstructured(3), 2), [1, 2, 4], 1))", {}, [7, 9]),
    ("given(diagonal(2), 1)", {}, [9]),
    ("directed(3, '1->3 2->3')", {}, [9]),
    ("separate([compound(3), equal_means(common(spherical(3), 2))])", {}, [6, 7, 9]),
    ("spherical(3)", {"dropouts": True}, [[12, 9, 7]]),
    ("equal_means(common(antedependent(3, 1), 2))", {"dropouts": True}, [[12, 9, 7], [8, 8, 5]]),
    (f"known_mean({KNOWN}, [1, 2, 3])", {"dropouts": True}, [[12, 9, 7]]),
]
SLOW = pytest.mark.slow


def with_dropouts(counts, random):
    rows = random.standard_normal((np.max(counts), 3)) + 1
    for occasion, count in enumerate(np.atleast_1d(counts)):
        rows[count:, occasion] = np.nan
    return rows


@pytest.mark.parametrize(
    "language", ["python", *(pytest.param(name, marks=SLOW) for name in ("r", "c", "octave"))]
)
@pytest.mark.parametrize(("null", "options", "sizes"), FORMS)
def test_p_values_and_statistics(language, null, options, sizes, tmp_path, random):
    derivation = ha.derive(null, **options)
    ha.export(derivation, language, tmp_path / FILES[language])
    law, flat = derivation.exact(sizes), np.ravel(sizes).tolist()
    levels = [0.999, 0.05, 1e-30]
    calls = [("p_value", law.isf(level), flat) for level in levels]
    assert evaluated(language, tmp_path, calls) == close(levels, rel=1e-8)
    if language == "c":
        return

    samples = [with_dropouts(counts, random) for counts in sizes]
    if language == "python":
        found = runpy.run_path(str(tmp_path / FILES[language]))["statistic"](
            samples if len(samples) > 1 else samples[0]
        )
    else:
        for number, sample in enumerate(samples):
            (tmp_path / f"{number}.txt").write_text(
                "".join(" ".join(map(str, row)).replace("nan", "NaN") + "\n" for row in sample)
            )
        read, listed = (
            ("read.table('{}.txt')", "list({})") if language == "r" else ("load('{}.txt')", "{{{}}}")
        )
        data = listed.format(", ".join(map(read.format, range(len(samples)))))
        (found,) = scripted(language, tmp_path, [f"statistic({data})"])
    assert found == close(ha.lr_test(samples, null, **options).w, rel=1e-9)


def moment_by_the_schema(document, sizes, h):
    total = 0
    for factor in document["factors"]:
        each = {"each": sizes, "total": [sum(sizes)]}.get(factor["size"]) or [np.dot(factor["shares"], sizes)]
        for size in each:
            a, b = (
                float(
                    Fraction(factor[part]["constant"]) + Fraction(factor[part]["per_observation"]) * int(size)
                )
                for part in ("offset", "slope")
            )
            if factor.get("known"):
                total += factor["power"] * ((a + b * h) * mpmath.log(1 + h) - b * h)
            else:
                total += factor["power"] * (
                    mpmath.loggamma(a + b * h) - mpmath.loggamma(a) - b * h * mpmath.log(b)
                )
    return float(mpmath.exp(total))


@pytest.mark.parametrize(("null", "options", "sizes"), FORMS)
def test_json_gives_the_moment(null, options, sizes):
    derivation = ha.derive(null, **options)
    document = json.loads(ha.export(derivation, "json"))
    jsonschema.validate(document, SCHEMA)
    is_beyond_format_1 = any("shares" in factor or "known" in factor for factor in document["factors"])
    assert document["format"] == 1 + is_beyond_format_1
    expected = derivation.exact(sizes).of_lambda.moment(2)
    assert moment_by_the_schema(document, np.ravel(sizes).tolist(), 2) == close(expected, rel=1e-11)


def test_format_2_stays_valid():
    document = json.loads((ROOT / "tests" / "formats" / "export-2.json").read_text(encoding="utf-8"))
    jsonschema.validate(document, SCHEMA)
    expected = ha.derive("identity(2)", dropouts=True).exact([9, 5]).of_lambda.moment(2)
    assert moment_by_the_schema(document, [9, 5], 2) == close(expected, rel=1e-11)


@SLOW
@pytest.mark.parametrize(
    ("null", "options", "symbols", "sizes", "arguments"),
    [
        ("identity(p)", {}, {"p": 3}, 9, "9, 3"),
        ("no_effect(unstructured(p), q)", {}, {"p": 3, "q": 2}, 9, "9, 3, 2"),
        ("identity(2)", {"dropouts": True}, {}, [9, 5], "{9, 5}"),
        ("separate([spherical(2), common(spherical(2), 2)])", {}, {}, [4, 5, 7], "{4, 5, 7}"),
    ],
)
def test_wolfram_formulas_in_mathics(null, options, symbols, sizes, arguments, tmp_path):
    derivation = ha.derive(null, **options)
    ha.export(derivation, "wolfram", tmp_path / "exported.wl")
    law = derivation.subs(**symbols).exact(sizes)
    checks = {
        f"N[logMoment[1, {arguments}], 30]": np.log(law.of_lambda.mean()),
        f"Log[N[moment[1, {arguments}], 30]]": np.log(law.of_lambda.mean()),
        f"Re[N[gigPart[1/4, {arguments}]*logbetaPart[1/4, {arguments}], 30]]": law.cf(0.25).real,
    }
    if not symbols:
        checks[f"pValue[6, {arguments}]"] = law.sf(6)
    script = '$IterationLimit = 10^9; Get["exported.wl"];\n' + "".join(
        f"Print[Round[10^15*({text})]];\n" for text in checks
    )
    (tmp_path / "main.wl").write_text(script)
    output = run(tmp_path, program("mathics3", "mathics"), "--quiet", "--file", "main.wl")
    assert "::" not in output, output
    assert [int(word) / 1e15 for word in output.split()] == close(list(checks.values()), rel=1e-8, abs=1e-13)
