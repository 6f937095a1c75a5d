"""Every printed statistic can be computed from its legend alone."""

import re

import numpy as np
import pytest
from derivation.reader import Reader
from hypothesis import given
from support import close, generators, structures

import hypalgebra as ha

# (null, options of derive, numbers for the symbols)
CASES = [
    ("spherical(p)", {"against": "compound(p)"}, {"p": 4}),
    *((f"{name}(p)", {}, {"p": 4}) for name in ("spherical", "diagonal", "compound")),
    *(("circular(p)", {}, {"p": p}) for p in (3, 5, 6)),
    ("nested(v, u)", {}, {"v": 3, "u": 3}),
    ("compound(v*u)", {"against": "nested(v, u)"}, {"v": 2, "u": 3}),
    ("doubly_exchangeable(v, u, p)", {}, {"v": 2, "u": 3, "p": 2}),
    *((f"block_{name}(k, p)", {}, {"k": k, "p": 2})
      for name in ("spherical", "compound", "circular") for k in (3, 4)),
    ("block_spherical(k, p)", {"against": "block_compound(k, p)"}, {"k": 3, "p": 2}),
    ("block_spherical(k, p)", {"against": "block_circular(k, p)"}, {"k": 6, "p": 2}),
    ("block_compound(k, p)", {"against": "block_circular(k, p)"}, {"k": 5, "p": 2}),
    ("block_spherical(k, p)", {"via": ["block_circular(k, p)", "block_compound(k, p)"]}, {"k": 4, "p": 2}),
    ("spherical(k*p)", {"against": "block_compound(k, p)"}, {"k": 3, "p": 2}),
    ("spherical(p + q)", {"against": "block_independent([p, q])"}, {"p": 2, "q": 3}),
    ("block_spherical(2*k, p)", {"against": "block_spherical(2, k*p)"}, {"k": 2, "p": 2}),
    ("kron(spherical(2*k), diagonal(p))", {"against": "block_compound(2, k*p)"}, {"k": 2, "p": 2}),
    ("kron(diagonal(2), compound(p))", {"against": "kron(unstructured(2), circular(p))"}, {"p": 4}),
    ("block_spherical(2*k, p)", {"against": "hermitian(k*p)"}, {"k": 2, "p": 2}),
    ("hyper_block(p, k)", {}, {"p": [2, 1, 2], "k": [2, 3, 1]}),
    ("block_scalar(p)", {"against": "block_independent(p)"}, {"p": [2, 3]}),
    ("kron(spherical(k), circular(p))", {}, {"k": 2, "p": 5}),
    ("kron(compound(k), spherical(p))", {}, {"k": 3, "p": 2}),
    ("kron(unstructured(p), compound(k))", {}, {"k": 3, "p": 2}),
    ("kron(compound(k), circular(p))", {}, {"k": 3, "p": 4}),
    ("bdiag(compound(p), block_circular(k, 2))", {}, {"p": 3, "k": 4}),
    ("kron(pattern('a b 0; b a 0; 0 0 c'), unstructured(p))", {}, {"p": 2}),
    ("hermitian(p)", {}, {"p": 3}),
    ("quaternion(p)", {}, {"p": 3}),
    ("quaternion(p)", {"against": "hermitian(2*p)"}, {"p": 2}),
    ("kron(spherical(k), hermitian(p))", {}, {"k": 2, "p": 2}),
    ("kron(hermitian(p), compound(k))", {}, {"k": 3, "p": 2}),
    ("block_spherical(2, p)", {"against": "hermitian(p)"}, {"p": 2}),
    ("antedependent(p, r)", {}, {"p": 5, "r": 2}),
    ("antedependent(p, r)", {"against": "antedependent(p, s)"}, {"p": 6, "r": 1, "s": 3}),
    ("kron(compound(k), antedependent(p, 1))", {}, {"k": 3, "p": 3}),
    ("kron(spherical(k), graphical(4, '1-3 3-2 2-4'))", {}, {"k": 2}),
    ("zero_mean(compound(p))", {}, {"p": 3}),
    ("constant_mean(compound(p))", {}, {"p": 4}),
    ("constant_mean(spherical(p))", {}, {"p": 4}),
    ("constant_mean(unstructured(p))", {}, {"p": 4}),
    ("constant_mean(unstructured(k*p), blocks=k)", {}, {"k": 3, "p": 2}),
    ("constant_mean(block_spherical(k, p))", {}, {"k": 2, "p": 3}),
    ("constant_mean(block_compound(k, p), blocks=k)", {}, {"k": 3, "p": 2}),
    ("constant_mean(compound(p))", {"against": "constant_mean(unstructured(p))"}, {"p": 4}),
    ("constant_mean(spherical(2*p))", {"against": "constant_mean(spherical(2*p), blocks=2)"}, {"p": 2}),
    ("common(block_scalar([p, q]), 3)", {}, {"p": 2, "q": 2}),
    ("common(compound(p), m)", {"modified": True}, {"p": 3, "m": 2}),
    ("separate(compound(p), 2)", {}, {"p": 3}),
    ("equal_means(common(circular(p), 2))", {}, {"p": 4}),
    ("equal_means(constant_mean(common(spherical(p), 2)))", {}, {"p": 3}),
    *((null, {"field": field}, {"k": 3, "p": 2}) for field in ("complex", "quaternion") for null in (
        "block_circular(k, p)", "spherical(k*p)", "kron(compound(k), spherical(p))",
    )),
    ("constant_mean(unstructured(p))", {"field": "complex"}, {"p": 3}),
    ("antedependent(p, 1)", {"field": "complex"}, {"p": 4}),
]  # fmt: skip

IN_NUMBERS = [
    ("invariant(8, '(1 3 5 7)(2 4 6 8)')", {}),
    ("block_circular(4, 2)", {"against": "invariant(8, '(1 3 5 7)(2 4 6 8)')"}),
    ("pattern('a 0 b 0; 0 c 0 d; b 0 a 0; 0 d 0 e')", {}),
    ("graphical(5, '1-3 3-2 2-4 3-4 4-5')", {}),
    ("proportional([[2, 1], [1, 3]])", {}),
    ("bdiag(proportional([[2, 1], [1, 3]]), compound(3))", {"against": "block_independent([2, 3])"}),
    ("proportional([[2, 1], [1, 3]])", {"field": "complex"}),
    ("constant_mean(circular(6), blocks=3)", {}),
    ("block_spherical(4, 2)", {"against": "block_independent([2, 6])"}),
    ("spherical(6)", {"against": "block_circular(3, 2)"}),
    ("spherical(4)", {"against": "hermitian(2)"}),
]


def assert_computable(null, options, sizes):
    """W from the legend is that of `lr_test`, which takes projections. With numbers each step's is too."""
    derivation = ha.derive(null, **options)
    concrete = derivation.subs(**sizes) if sizes else derivation
    random = np.random.default_rng(5)
    order, field = concrete.null.dimension, derivation.field
    extra = (0, 0, 0) if "m" in sizes else (0, 3, 1)
    shapes = [(4 * order + 3 + more, order * (4 if field == "quaternion" else 1)) for more in extra]
    samples = [random.standard_normal(shape) + 0.3 for shape in shapes[: concrete.samples]]
    if field == "complex":
        samples = [sample + 1j * random.standard_normal(sample.shape) for sample in samples]
    if isinstance(sizes.get("p"), list):
        sizes = sizes | {"m": len(sizes["p"])}
    spanning = generators(concrete.null) if "span of all" in " ".join(derivation.legend.values()) else ()
    if derivation is not concrete:
        options = {"against": concrete.alternative, "modified": concrete.modified, "field": field}
    result = ha.lr_test(samples if len(samples) > 1 else samples[0], concrete.null, **options)

    reader = Reader(derivation.legend, samples, sizes, spanning)
    assert reader.w(derivation.statistic) == close(result.w, rel=1e-8)
    of_steps = [Reader(step.legend, samples, sizes, spanning).w(step.statistic) for step in derivation.steps]
    assert sum(of_steps) == close(result.w, rel=1e-8) and min(of_steps) > -1e-9
    if derivation is concrete:
        assert of_steps == close([step.w for step in result.steps], rel=1e-7)


def with_numbers(text, sizes):
    if isinstance(text, list):
        return [with_numbers(each, sizes) for each in text]
    structure = ha.Structure(text)
    return structure.subs(**{name: size for name, size in sizes.items() if re.search(rf"\b{name}\b", text)})


def title(value):
    return " ".join(map(str, value.values())) if isinstance(value, dict) else value


@pytest.mark.parametrize(("null", "options", "sizes"), CASES, ids=title)
def test_in_symbols_and_in_numbers(null, options, sizes):
    assert_computable(null, options, sizes)
    hypotheses = {key: with_numbers(options[key], sizes) for key in options.keys() & {"against", "via"}}
    assert_computable(with_numbers(null, sizes), options | hypotheses, {})


@pytest.mark.parametrize(("null", "options"), IN_NUMBERS, ids=title)
def test_bases_that_have_no_formula(null, options):
    assert_computable(null, options, {})


@given(structures)
def test_any_combination(null):
    assert_computable(null, {}, {})


def test_the_alternative_has_its_own_basis():
    legend = {str(symbol): words for symbol, words in ha.derive("spherical(4)", "compound(4)").legend.items()}
    assert legend["A[1]"].endswith("column 1 of H_4") and legend["A[2]"].endswith("columns 2 to 4 of H_4")
