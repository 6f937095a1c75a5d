"""Exported code that takes the sizes as arguments, at sizes that were not known when it was written."""

import runpy
import subprocess

import mpmath
import numpy as np
import pytest
import sympy
from publishing.test_export import FILES, run, scripted
from support import close, program, reference, relative_error

import hypalgebra as ha

GIVEN_MOMENT = "prod(logbeta((N - j)/2, j/3, N/2) for j in upto(1, 3*k))"

# Each has its options, and odd and even sizes.
FAMILIES = {
    "block_circular(k, p)": ({}, [{"k": 4, "p": 3}, {"k": 5, "p": 2}, {"k": 2, "p": 1}]),
    "hyper_block(p, k)": ({}, [{"k": [2, 3], "p": [3, 2]}, {"k": [3], "p": [1]}]),
    "equal_means(common(nested(v, u), m))": ({"modified": True}, [{"m": 3, "u": 2, "v": 3}]),
    "constant_mean(block_spherical(k, p), blocks=k)": ({}, [{"k": 3, "p": 2}]),
    "constant_mean(unstructured(p))": ({}, [{"p": 4}]),
    "kron(compound(a), antedependent(b, r))": ({}, [{"a": 3, "b": 4, "r": 1}, {"a": 2, "b": 3, "r": 2}]),
    "block_compound(k, p)": ({"field": "complex"}, [{"k": 3, "p": 2}]),
    "circular(p)": ({"field": "quaternion"}, [{"p": 3}]),
    "given(identity(p), c)": ({}, [{"c": 2, "p": 3}]),
    "spherical(p)": ({"contrasts": True}, [{"p": 3}]),
    "separate([compound(p), common(diagonal(p), 2)])": ({}, [{"p": 3}]),
}


def spelled(language, value):
    if not isinstance(value, list):
        return repr(value)
    form = {"r": "c({})", "c": "(double[]){{{}}}"}.get(language, "[{}]")
    return form.format(", ".join(map(str, value)))


def call(language, name, x, *sizes):
    """The first of the sizes is N, unless the function is `statistic`."""
    lengths = [len(size) for size in sizes[1:] if isinstance(size, list)][:1] if language == "c" else []
    return f"{name}({', '.join([str(x), *(spelled(language, size) for size in [*sizes, *lengths])])})"


def values_of(language, folder, calls):
    if language == "python":
        module = runpy.run_path(str(folder / FILES[language]))
        return [eval(text, module) for text in calls]
    if language != "c":
        return scripted(language, folder, calls)
    lines = "".join(f'printf("%.17g ", {text});' for text in calls)
    (folder / "main.c").write_text(
        f'#include <stdio.h>\n#include "exported.c"\nint main(void) {{ {lines} }}\n'
    )
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "main.c", "-lm", "-o", "main"]
    run(folder, program("cc", "gcc"), *flags)
    return list(map(float, run(folder, folder / "main").split()))


def data_in(language, folder, samples):
    names = [(folder / f"{len(list(folder.iterdir()))}_{g}.txt").as_posix() for g in range(len(samples))]
    for name, sample in zip(names, samples, strict=True):
        np.savetxt(name, sample)
    read, several = {"r": ("read.table('{}')", "list({})"), "octave": ("load('{}')", "{{{}}}")}.get(
        language, ("np.loadtxt('{}')", "[{}]")
    )
    data = ", ".join(map(read.format, names))
    return several.format(data) if len(samples) > 1 else data


LANGUAGES = ["python", *(pytest.param(name, marks=pytest.mark.slow) for name in ("r", "c", "octave"))]


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("null", FAMILIES)
def test_one_file_serves_the_whole_family(language, null, tmp_path, random):
    options, cases = FAMILIES[null]
    family = ha.derive(null, **options)
    ha.export(family, language, tmp_path / FILES[language])
    calls, expected = [], []
    for values in cases:
        test = family.subs(**values)
        sizes = [20 + 3 * sample for sample in range(test.samples)]
        w = float(test.exact(sizes).isf(0.01))
        calls += [
            call(language, name, x, sizes, *values.values())
            for name, x in [("p_value", w), ("quantile", 0.99)]
        ]
        expected += [0.01, w]
        if language != "c":
            parts = {"complex": 2, "quaternion": 4}.get(test.field, 1)
            width = parts * (test.null.dimension + options.get("contrasts", 0))
            samples = [random.standard_normal((size, width)) + 1 for size in sizes]
            calls.append(call(language, "statistic", data_in(language, tmp_path, samples), *values.values()))
            expected.append(ha.lr_test(samples, test.null, **options).w)
    assert values_of(language, tmp_path, calls) == close(expected, rel=1e-8)


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_family_gives_the_reference_tails(language, tmp_path):
    rows = [row for row in reference("tails") if row["null"].startswith("spherical(") and not row["against"]]
    ha.export("spherical(p)", language, tmp_path / FILES[language])
    calls = [
        call(language, "log_p_value", row["w"], [int(row["sizes"])], int(row["null"][10:-1])) for row in rows
    ]
    assert len(rows) > 5
    assert values_of(language, tmp_path, calls) == close(
        [float(mpmath.log(row["sf"])) for row in rows], abs=1e-8
    )


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("names", [("gamma", "if"), ("g", "w"), ("I", "total"), ("a", "b"), ("c", "size_c")])
def test_no_name_of_a_size_breaks_the_code(language, names, tmp_path):
    blocks, order = sympy.symbols(names)
    ha.export(ha.common(ha.block_compound(blocks, order), 2), language, tmp_path / FILES[language])
    expected = ha.derive("common(block_compound(3, 2), 2)").exact([9, 12]).sf(30)
    assert values_of(language, tmp_path, [call(language, "p_value", 30, [9, 12], 3, 2)]) == close(
        [expected], rel=1e-8
    )


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("arguments", [([20], 6), ([20], 4.5), ([8], 8), ([20], 0)])
def test_sizes_that_break_a_condition_are_refused(language, arguments, tmp_path):
    ha.export("constant_mean(spherical(p), blocks=4)", language, tmp_path / FILES[language])
    calls = [call(language, "p_value", 5, *arguments)]
    if language == "c":
        assert np.isnan(values_of(language, tmp_path, calls)).all()
        return
    with pytest.raises((ValueError, subprocess.CalledProcessError)) as refusal:
        values_of(language, tmp_path, calls)
    message = getattr(refusal.value, "stderr", str(refusal.value))
    assert any(words in message for words in ("this test needs", "positive whole", "too small"))


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_given_moment_is_a_family_too(language, tmp_path):
    family = ha.from_moment(GIVEN_MOMENT)
    ha.export(family, language, tmp_path / FILES[language])
    expected = family.subs(k=2).exact(11).ppf(1e-6)
    assert values_of(language, tmp_path, [call(language, "quantile", 1e-6, [11], 2)]) == close(
        [expected], rel=1e-8
    )


@pytest.mark.parametrize(
    ("null", "values", "sizes"),
    [
        ("block_circular(k, p)", {"k": 4, "p": 3}, 15),
        ("circular(p)", {"p": 5}, 9),
        ("identity(p)", {"p": 2}, 6),
        ("common(diagonal(2), 2)", {}, [5, 9]),
        pytest.param("hyper_block(p, k)", {"k": [2, 3], "p": [3, 1]}, 12, marks=pytest.mark.slow),
        pytest.param("equal_means(common(compound(p), m))", {"m": 3, "p": 4}, 10**5, marks=pytest.mark.slow),
        pytest.param("spherical(4)", {}, 9, marks=pytest.mark.slow),
        pytest.param(GIVEN_MOMENT, {"k": 1}, 9, marks=pytest.mark.slow),
    ],
)
@pytest.mark.slow
def test_the_module_for_mpmath(null, values, sizes, tmp_path):
    family = ha.from_moment(null) if null == GIVEN_MOMENT else ha.derive(null)
    ha.export(family, "mpmath", tmp_path / "paper.py")
    module, test = runpy.run_path(str(tmp_path / "paper.py")), family.subs(**values) if values else family
    exact = test.exact(sizes, digits=35)
    w = str(round(float(exact.isf(0.05)), 2))
    with mpmath.workdps(30):
        assert relative_error(module["p_value"](w, sizes, **values), exact.sf(w)) < 1e-29
        assert relative_error(module["moment"]("0.3", sizes, **values), exact.of_lambda.moment("0.3")) < 1e-29
        parts = [module[name]("0.7", sizes, **values) for name in ("gig_part", "logbeta_part")]
        assert relative_error(parts[0] * parts[1], exact.cf("0.7")) < 1e-28
    assert relative_error(module["quantile"]("0.001", sizes, **values), exact.ppf("0.001")) < 1e-14
    if test.samples > 1 and not values:
        return  # At unequal sizes the library's law takes more into its GIG part than the formulas do.
    near = test.near_exact(sizes, split="symbolic" if values else "auto")
    r, theta, weights = module["near_exact_parameters"](sizes, **values)
    if near.weights:
        assert [r, theta, *weights] == close([float(near.r), near.theta, *near.weights], rel=1e-9)
    assert module["near_exact_p_value"](w, sizes, **values) == close(near.sf(float(w)), rel=1e-10)
    assert module["delta"](sizes, **values) == close(ha.distance(exact, near), rel=1e-3)
