"""The split in symbols. Expected values come from the exact law, which has no use for a split."""

from itertools import accumulate, islice, product

import pytest
import sympy
from support import close, relative_error, value, with_lists

import hypalgebra as ha
from hypalgebra.derivation import path_of
from hypalgebra.errors import NothingToTestError

QUARTER = sympy.Rational(1, 4)
WILKS = "equal_means(common(unstructured(p), m))", "common(unstructured(p), m)"

# (null, alternative, field)
FAMILIES = [
    *((null, None, field) for field in ("complex", "quaternion") for null in (
        "spherical(p)", "block_independent([p, q])", "common(unstructured(p), m)",
    )),
    *((null, None, "complex") for null in ("circular(p)", "block_circular(k, p)", "antedependent(p, r)")),
    *((null, None, "real") for null in (
        "hermitian(p)", "quaternion(p)", "zero_mean(unstructured(p))", "zero_mean(spherical(p))",
        "constant_mean(unstructured(p))", "constant_mean(compound(p))", "antedependent(p, r)",
        "block_circular(k, p)", "zero_mean(antedependent(p, r))",
    )),
    (*WILKS, "real"),
    (*WILKS, "complex"),
    ("antedependent(p, r)", "antedependent(p, s)", "real"),
    ("block_spherical(k, p)", "block_compound(k, p)", "real"),
    ("constant_mean(compound(p))", "constant_mean(unstructured(p))", "real"),
]  # fmt: skip
SLOW_FAMILIES = [
    ("block_compound(k, p)", "block_circular(k, p)", "real"),
    ("block_spherical(k, p)", "block_circular(k, p)", "real"),
    ("kron(spherical(k), antedependent(p, r))", None, "real"),
    ("bdiag(antedependent(p, r), compound(q))", "bdiag(unstructured(p), compound(q))", "real"),
]
FURTHER = [
    ("block_spherical(k, p)", "block_compound(k, p)", "quaternion"),
    ("block_compound(k*q, p)", "doubly_exchangeable(k, q, p)", "real"),
    ("quaternion(p)", "hermitian(2*p)", "real"),
    ("kron(spherical(k), hermitian(p))", None, "real"),
    ("bdiag(antedependent(p, r), unstructured(q))", None, "real"),
    ("kron(compound(k), graphical(4, '1-3 3-2 2-4'))", None, "real"),
    ("spherical(p)", "antedependent(p, r)", "real"),
    ("constant_mean(block_spherical(k, p))", None, "real"),
    ("compound(k*p)", "block_compound(k, p)", "real"),
    ("spherical(k*p)", "block_circular(k, p)", "real"),
    ("block_compound(k, p)", None, "real"),
    ("compound(p)", None, "real"),
    ("zero_mean(diagonal(p))", None, "real"),
    ("zero_mean(kron(diagonal(k), graphical(5, '1-2 2-3 1-3 3-4 4-5')))", None, "real"),
]
SMALL = {"p": 5, "q": 3, "k": 4, "m": 3, "r": 1, "s": 3}
LARGE = {"p": 24, "q": 15, "k": 6, "m": 12, "r": 3, "s": 12}


def own(derivation, sizes):
    return {name: sizes[name] for name in path_of(derivation).symbols}


def gig_of(law, t):
    pairs = zip(law.gig_rates, law.gig_shapes, strict=True)
    return sympy.Mul(*((1 - sympy.I * t / sympy.Rational(rate)) ** -shape for rate, shape in pairs))


def assert_split_holds(general, sizes):
    """By sympy's own subs and doit, as a user would."""
    concrete = general.subs(**sizes)
    size = concrete.null.dimension + 3
    gig, logbeta = (value(part, **sizes, N=size, t=QUARTER) for part in (general.cf.gig, general.cf.logbeta))
    assert relative_error((gig * logbeta).expand(), concrete.exact(size, digits=25).cf("1/4")) < 1e-22
    law = concrete.near_exact(size, 0, split="symbolic")
    assert relative_error(gig, gig_of(law, QUARTER).evalf(30)) < 1e-25
    assert float(value(general.cf.r, **sizes)) == close(float(law.r), abs=1e-12)
    assert all(shape > 0 for shape in law.gig_shapes)
    return concrete, size, law


@pytest.mark.parametrize(
    ("null", "against", "field"),
    FAMILIES + [pytest.param(*each, marks=pytest.mark.slow) for each in SLOW_FAMILIES],
)
@pytest.mark.slow
def test_each_family_has_a_split_that_holds_most_of_the_shape(null, against, field):
    general = ha.derive(null, against, field=field)
    concrete, size, law = assert_split_holds(general, own(general, SMALL))
    from_numbers = ha.derive(concrete.null, concrete.alternative, field=field)
    assert from_numbers.near_exact(size, 0, split="symbolic").gig_shapes == law.gig_shapes
    assert ha.distance(concrete.exact(size), concrete.near_exact(size, split="symbolic")) < 1e-4
    assert value(general.cf.r / general.df, **own(general, LARGE)) < 0.5 / 4


@pytest.mark.slow
@pytest.mark.parametrize(("null", "against", "field"), FAMILIES + SLOW_FAMILIES + FURTHER)
def test_the_split_holds_at_all_small_sizes_and_leaves_a_distribution(null, against, field):
    general = ha.derive(null, against, field=field)
    path, tried = path_of(general), 0
    choices = [[1, 2, 3] if len(path.symbols) > 2 else [1, 2, 3, 4, 7] for _ in path.symbols]
    if "r" in path.symbols:  # The lags need room.
        choices[list(path.symbols).index("p")] = [3, 4, 5]
    for numbers in product(*choices):
        sizes = dict(zip(path.symbols, numbers, strict=True))
        if any(condition.fails_at(sizes) for condition in path.conditions) or sizes.get("m") == 1:
            continue
        try:
            concrete, size, law = assert_split_holds(general, sizes)
        except NothingToTestError:
            continue
        tried += 1
        if law.r:
            design = path_of(concrete).design(size)
            rest = path_of(concrete).factors(design) / path_of(concrete).gig(design, "symbolic")
            assert min(accumulate(pole.shape for pole in islice(rest.singularities(), 200))) >= 0
    assert tried >= 3


def test_splits_that_are_known_by_hand():
    """Their Betas have whole second parameters: q for complex Wilks' Λ, and j + 1 for properness."""
    assert ha.derive(*WILKS, field="complex").cf.r == ha.derive("hermitian(p)").cf.r == 0
    sphericity = ha.derive("spherical(p)", field="complex")
    assert str(sphericity.cf.r) == "(p - 1)/2"
    assert sphericity.subs(p=4).near_exact(9, split="symbolic").gig_shapes == (1, 2, 3)


def test_the_gig_part_is_one_product_with_short_shapes():
    general = ha.derive("block_circular(k, p)")
    assert isinstance(general.cf.gig, sympy.Product) and len(general.cf.gig.atoms(sympy.Product)) == 1
    assert "min(2·⌊j/2⌋ − 1, 2·⌊(p − j)/2⌋ + 2)" in str(general)


@pytest.mark.parametrize("null", ["hyper_block(p, k)", "zero_mean(block_scalar(p))"])
def test_lists_of_any_length(null):
    general = ha.derive(null, field="complex" if "hyper" in null else "real")
    lists = {name: {"p": [3, 1, 4], "k": [2, 3, 1]}[name] for name in path_of(general).symbols}

    concrete = general.subs(**lists)
    law = concrete.near_exact(20, split="symbolic")
    gig, logbeta = (with_lists(part, lists, N=20, t=QUARTER) for part in (general.cf.gig, general.cf.logbeta))
    assert relative_error(gig.evalf(30), gig_of(law, QUARTER).evalf(30)) < 1e-25
    assert relative_error((gig * logbeta).expand(), concrete.exact(20, digits=25).cf("1/4")) < 1e-22


BETAS_ONLY = """format = 1
[[edge]]
name = "mean and contrasts"
alternative = "block_compound(k, p)"
null = "block_spherical"
hypothesis = "the mean of the blocks varies as their contrasts do"
statistic = "(det(A[1]) * det(A[2])**(k - 1) / det(B[1])**k)**(N/2)"
betas = '''prod(logbeta((n - j)/2, j*(k - 1)/(2*k), N/2) for j in upto(0, p - 1))
* prod(logbeta(n/2 + (2*v - j)/(2*k - 2), (2*k - 2 - 2*v + j)/(2*k*(k - 1)), N/2)
       for j in upto(0, p - 1) for v in upto(0, k - 2))'''
"""


@pytest.mark.parametrize("by_its_betas", [False, True])
@pytest.mark.slow
def test_an_edge_that_gives_only_betas(by_its_betas, tmp_path, monkeypatch):
    (tmp_path / "edge.toml").write_text(BETAS_ONLY)
    if by_its_betas:  # as where no rule knows the edge's terms
        monkeypatch.setattr("hypalgebra.derivation.splitting.by_rule.stages_between", lambda *_: None)
    general = ha.derive("block_spherical(k, p)", "block_compound(k, p)", catalog=tmp_path)
    assert [step.name for step in general.steps] == ["mean and contrasts"]
    for sizes in ({"k": 2, "p": 9}, {"k": 3, "p": 14}, {"k": 5, "p": 1}):
        assert_split_holds(general, sizes)
    assert value(general.cf.r / general.df, k=6, p=24) < 0.5 / 3


def test_wrong_betas_are_blamed_where_they_stand_for_the_moment(tmp_path):
    (tmp_path / "edge.toml").write_text(BETAS_ONLY.replace("(n - j)/2", "(n - j + 1)/2"))
    with pytest.raises(ha.HypalgebraError, match="field 'betas'"):
        ha.load_catalog(tmp_path)


@pytest.mark.parametrize(
    ("null", "options"),
    [
        ("constant_mean(compound(4))", {}),
        ("block_spherical(4, 3)", {"via": "block_compound(4, 3)"}),
        ("block_compound(3, 3)", {"field": "complex"}),
        ("hyper_block([3, 2], [2, 3])", {"modified": True}),
        ("equal_means(common(spherical(3), 3))", {"equal_sizes": True}),
        ("antedependent(6, 2)", {"rank": 3}),
    ],
)
def test_with_numbers_the_formulas_have_the_default_laws_split(null, options):
    derivation = ha.derive(null, **options)
    for size in (19, 1000):
        law = derivation.near_exact(size)
        shapes = {rate.subs(ha.N, size): shape for rate, shape in derivation.cf.shapes.items()}
        assert shapes == dict(zip(map(sympy.Rational, law.gig_rates), law.gig_shapes, strict=True))
        assert derivation.cf.r == law.r
    assert (
        relative_error(
            value(derivation.cf.gig * derivation.cf.logbeta, N=19, t=1), derivation.exact(19).cf(1)
        )
        < 1e-13
    )
    if "constant" in null:
        assert "ψ(h) = ℬ(" in str(derivation)
        assert derivation.cf.r == sympy.S.Half


@pytest.mark.parametrize("null", ["common(compound(4), 2)", "common(compound(p), 2)"])
def test_unequal_sizes_keep_what_holds_at_all_sizes(null):
    general = ha.derive(null)
    concrete = general.subs(p=4) if "(p)" in null else general
    assert value(general.cf.r, p=4) == close(6) and concrete.near_exact([9, 14]).r < 6
    assert concrete.near_exact([9, 14], split="symbolic").r == 6


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"moments": 10},
        {"shapes": "free"},
        {"shapes": "fitted"},
        {"split": "largest"},
        {"split": "symbolic"},
    ],
    ids=str,
)
@pytest.mark.parametrize(
    ("null", "sizes"), [("hyper_block([3, 2], [2, 3])", 16), ("common(spherical(4), 2)", [8, 13])]
)
def test_the_lambdified_cf_is_that_of_the_near_exact_law(null, sizes, options):
    derivation = ha.derive(null)
    law = derivation.near_exact(sizes, digits=30, **options)
    whole, gig, mixture = (
        derivation.cf.lambdify(sizes, digits=30, law="near-exact", part=part, **options)
        for part in ("whole", "gig", "logbeta")
    )
    for t in ("1/7", "3", "-40"):
        assert relative_error(whole(t), law.cf(t)) < 1e-28
        assert relative_error(gig(t) * mixture(t), whole(t)) < 1e-14
    assert relative_error(whole("3"), derivation.cf.lambdify(sizes, digits=30)("3")) > 1e-25
