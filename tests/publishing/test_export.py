import json
import runpy
import subprocess
from fractions import Fraction

import jsonschema
import mpmath
import numpy as np
import pytest
from support import ROOT, close, program, tail_cases

import hypalgebra as ha

FILES = {"python": "exported.py", "r": "exported.R", "c": "exported.c", "octave": "exported.m"}
SCHEMA = json.loads((ROOT / "docs" / "export.schema.json").read_text(encoding="utf-8"))


def run(folder, *arguments):
    return subprocess.run(
        arguments, cwd=folder, check=True, capture_output=True, text=True, timeout=900
    ).stdout


def evaluated(language, folder, calls):
    """Each call is the name of a function, a number and the sample sizes.

    Complex values come as their real parts.
    """
    if language == "python":
        module = runpy.run_path(str(folder / FILES[language]))
        return [np.real(module[name](x, sizes)) for name, x, sizes in calls]
    listed = [(name, x, ", ".join(map(str, sizes))) for name, x, sizes in calls]
    if language == "c":
        lines = "".join(
            f'printf("%.17g ", creal({name}({x}, (double[]){{{sizes}}})));' for name, x, sizes in listed
        )
        (folder / "main.c").write_text(
            f'#include <stdio.h>\n#include "exported.c"\nint main(void) {{ {lines} }}\n'
        )
        run(
            folder,
            program("cc", "gcc"),
            "-std=c99",
            "-Wall",
            "-Wextra",
            "-pedantic",
            "-Werror",
            "main.c",
            "-lm",
            "-o",
            "main",
        )
        return list(map(float, run(folder, folder / "main").split()))
    spelled = "Re({}({}, c({})))" if language == "r" else "real({}({}, [{}]))"
    return scripted(language, folder, [spelled.format(*call) for call in listed])


def scripted(language, folder, expressions):
    if language == "r":
        script = "source('exported.R')\n" + "".join(
            f"cat(sprintf('%.17g ', {text}))\n" for text in expressions
        )
        (folder / "main.R").write_text(script)
        return list(map(float, run(folder, program("Rscript"), "main.R").split()))
    (folder / "main.m").write_text(
        "exported;\n" + "".join(f"printf('%.17g ', {text});\n" for text in expressions)
    )
    return list(
        map(float, run(folder, program("octave-cli", "octave"), "--quiet", "--norc", "main.m").split())
    )


@pytest.mark.parametrize(
    "language", ["python", *(pytest.param(name, marks=pytest.mark.slow) for name in ("r", "c", "octave"))]
)
@pytest.mark.parametrize(("null", "against", "sizes", "rows"), tail_cases())
def test_exported_p_values_match_the_reference(language, null, against, sizes, rows, tmp_path):
    derivation = ha.derive(null, against)
    ha.export(derivation, language, tmp_path / FILES[language])
    found = evaluated(language, tmp_path, [("log_p_value", float(row["w"]), sizes) for row in rows])
    assert found == close([float(mpmath.log(row["sf"])) for row in rows], abs=1e-8)


@pytest.mark.parametrize("language", FILES)
def test_exported_functions(language, tmp_path):
    derivation, sizes = ha.derive("common(compound(3), 2)", modified=True), [5, 9]
    ha.export(derivation, language, tmp_path / FILES[language])
    law = derivation.exact(sizes)
    found = evaluated(
        language,
        tmp_path,
        [("p_value", 9.5, sizes), ("p_value", 0, sizes), ("log_moment", 2, sizes), ("cf", 0.3, sizes)],
    )
    assert found == close([law.sf(9.5), 1, np.log(law.of_lambda.moment(2)), law.cf(0.3).real], rel=1e-9)


@pytest.mark.parametrize("language", ["python", "r", "octave"])
@pytest.mark.parametrize(
    ("null", "options"),
    [
        ("common(block_circular(3, 2), 2)", {"modified": True}),
        ("equal_means(constant_mean(common(block_spherical(2, 3), 2), blocks=2))", {}),
        ("constant_mean(unstructured(6))", {}),
        ("zero_mean(antedependent(6, 1))", {"against": "antedependent(6, 3)"}),
        ("kron(proportional([[2, 1], [1, 3]]), compound(3))", {}),
        ("block_independent([1, 2])", {"field": "complex"}),
    ],
)
def test_exported_statistic(language, null, options, tmp_path, random):
    derivation = ha.derive(null, **options)
    samples = [random.standard_normal((size, 6)) + 1 for size in (9, 12)[: derivation.samples]]
    ha.export(derivation, language, tmp_path / FILES[language])
    if language == "python":
        found = runpy.run_path(str(tmp_path / FILES[language]))["statistic"](
            samples if len(samples) > 1 else samples[0]
        )
    else:
        for number, sample in enumerate(samples):
            np.savetxt(tmp_path / f"{number}.txt", sample)
        read, several = (
            ("read.table('{}.txt')", "list({})") if language == "r" else ("load('{}.txt')", "{{{}}}")
        )
        data = ", ".join(map(read.format, range(len(samples))))
        (found,) = scripted(
            language, tmp_path, [f"statistic({several.format(data) if len(samples) > 1 else data})"]
        )
    assert found == close(ha.lr_test(samples, null, **options).w, rel=1e-9)


def moment_from(document, sizes, h):
    total = 0
    for factor in document["factors"]:
        for size in sizes if factor["size"] == "each" else [sum(sizes)]:
            a, b = (
                float(Fraction(factor[part]["constant"]) + Fraction(factor[part]["per_observation"]) * size)
                for part in ("offset", "slope")
            )
            total += factor["power"] * (
                mpmath.loggamma(a + b * h) - mpmath.loggamma(a) - b * h * mpmath.log(b)
            )
    return float(mpmath.exp(total))


def test_json_holds_the_exact_factors_and_format_1_stays_valid():
    derivation = ha.derive("common(compound(3), 2)")
    stored = (ROOT / "tests" / "formats" / "export-1.json").read_text(encoding="utf-8")
    for document in map(json.loads, (ha.export(derivation, "json"), stored)):
        jsonschema.validate(document, SCHEMA)
        assert moment_from(document, [5, 9], 2) == close(
            derivation.exact([5, 9]).of_lambda.moment(2), rel=1e-11
        )
    jsonschema.validate(json.loads(ha.export("block_circular(k, p)", "json")), SCHEMA)


@pytest.mark.parametrize("language", FILES)
def test_users_text_stays_a_comment(language, tmp_path):
    title = r"*/ *) \"\"\" ??/\nstop(1); raise SystemExit \\"
    (tmp_path / "odd.toml").write_text(
        f'format = 1\n[[structure]]\nname = "odd"\nparameters = []\n'
        f'definition = "spherical(2)"\ntitle = "{title}"\n'
    )
    ha.export("odd", language, tmp_path / FILES[language], catalog=tmp_path)
    assert evaluated(language, tmp_path, [("p_value", 3, [3])]) == close([np.exp(-1)])


@pytest.mark.parametrize("language", FILES)
def test_code_for_a_given_moment(language, tmp_path):
    # −log Λ is N/3 times an exponential variable of rate N/3 − 1/2.
    ha.export(ha.from_moment("(N/3 - 1/2) / (N/3 - 1/2 + N*h/3)"), language, tmp_path / FILES[language])
    assert evaluated(language, tmp_path, [("p_value", 4, [6])]) == close([np.exp(-3)], rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("null", "sizes", "size", "arguments"),
    [
        ("block_circular(k, p)", {"k": 4, "p": 3}, 15, "15, 4, 3"),
        ("hyper_block(p, k)", {"p": [3, 2], "k": [2, 3]}, 15, "15, {3, 2}, {2, 3}"),
        ("common(spherical(2), 2)", {}, [4, 7], "{4, 7}"),
        ("kron(spherical(k), antedependent(p, 1))", {"k": 2, "p": 4}, 15, "15, 2, 4"),
    ],
)
def test_wolfram_formulas_in_mathics(null, sizes, size, arguments, tmp_path):
    derivation = ha.derive(null)
    ha.export(derivation, "wolfram", tmp_path / "exported.wl")
    law = derivation.subs(**sizes).exact(size)
    checks = {
        f"Log[N[moment[1/2, {arguments}], 30]] - N[logMoment[1/2, {arguments}], 30] + 1": 1,
        f"N[logMoment[1, {arguments}], 30]": np.log(law.of_lambda.mean()),
        f"Re[N[gigPart[1/4, {arguments}]*logbetaPart[1/4, {arguments}], 30]]": law.cf(0.25).real,
    }
    if not sizes:
        checks |= {f"10^{n}*pValue[{w}, {arguments}]": 10**n * law.sf(w) for w, n in ((2, 0), (90, 19))}
    # Mathics counts every evaluation against this limit.
    script = '$IterationLimit = 10^9; Get["exported.wl"];\n' + "".join(
        f"Print[Round[10^15*({text})]];\n" for text in checks
    )
    (tmp_path / "main.wl").write_text(script)
    output = run(tmp_path, program("mathics3", "mathics"), "--quiet", "--file", "main.wl")
    assert "::" not in output, output
    assert [int(word) / 1e15 for word in output.split()] == close(list(checks.values()), rel=1e-8, abs=1e-13)
