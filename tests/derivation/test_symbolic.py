"""Formulas in symbolic sizes follow by rule, and carry the conditions under which they hold."""

import random
from collections import Counter
from operator import attrgetter

import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import relative_error, value

import hypalgebra as ha
from hypalgebra.derivation.substitution import substituted
from hypalgebra.hypotheses import strongest
from hypalgebra.hypotheses.subspaces import periodic

p, r = sympy.symbols("p r", integer=True, positive=True)


@pytest.mark.parametrize(
    ("null", "blocks", "covariance_parameters"),
    [("spherical", 4, 1), ("compound", 3, 2), ("unstructured", 6, 78)],
)
def test_a_mean_in_blocks_needs_them_to_divide_the_variables(null, blocks, covariance_parameters):
    general = ha.derive(f"constant_mean({null}(p), blocks={blocks})")
    assert general.df.subs(p, 12) == (78 - covariance_parameters) + (12 - 12 // blocks)
    assert sympy.Eq(sympy.Mod(p, blocks), 0) in general.conditions
    with pytest.raises(ha.HypalgebraError, match=f"need p mod {blocks} = 0.*fails at p = 13"):
        general.subs(p=13)


def test_where_no_rule_finds_the_terms_numbers_are_asked_for():
    with pytest.raises(ha.HypalgebraError, match="give the sizes as numbers"):
        ha.derive("constant_mean(circular(p), blocks=3)")
    assert ha.derive("constant_mean(circular(12), blocks=3)").df == (78 - 7) + (12 - 4)
    with pytest.raises(ha.NoExactTestError, match=r"at p = 4: .*no closed-form"):
        ha.derive("constant_mean(diagonal(p))")


def test_one_antedependence_lies_in_another_on_a_condition():
    general = ha.derive("antedependent(p, r)", "antedependent(p, 2)")
    assert sympy.Le(r, 2) in general.conditions and not general.steps[0].assumed
    assert general.subs(p=9, r=1).df == 7  # the pairs that lie two apart
    with pytest.raises(ha.HypalgebraError, match="need r ≤ 2"):
        general.subs(r=3)
    assert "r′ ≤ 2" in str(general)
    with pytest.raises(ha.HypalgebraError, match="swap them"):
        ha.derive("antedependent(p, 3)", "antedependent(p, 2)")


@pytest.mark.parametrize("lags", [12, 700])
def test_no_small_sizes_are_needed(lags):
    general = ha.derive(f"antedependent(p, {lags})")
    assert sympy.expand(general.df - (p - lags) * (p - lags - 1) / 2) == 0
    assert general.conditions == (p >= lags + 1, sympy.Gt(ha.N, p))
    assert general.moment.has(ha.h)


def test_a_symbols_own_assumptions_are_kept_to():
    even = sympy.Symbol("p", even=True)
    assert ha.derive(ha.circular(even)).df.subs(even, 6) == 21 - 4
    assert ha.verify(ha.circular(even), replications=500, seed=1).passed
    assert ha.derive(ha.constant_mean(ha.spherical(even), blocks=2)).conditions == (sympy.Gt(ha.N, even),)
    with pytest.raises(ha.HypalgebraError, match=r"p mod 2 = 0.*rule that out"):
        ha.derive(ha.constant_mean(ha.spherical(sympy.Symbol("p", odd=True)), blocks=2))
    for assumption in ("negative", "irrational"):
        with pytest.raises(ha.HypalgebraError, match="assumptions of the symbol p rule out"):
            ha.compound(sympy.Symbol("p", **{assumption: True}))


def test_a_condition_that_follows_from_another_is_left_out():
    assert strongest([p >= 2, p > 3]) == strongest([p > 3, p >= 2]) == [p > 3]
    assert strongest([p >= 3, p > 3]) == [p > 3]
    assert strongest([p > 2, p >= 4]) == [p >= 4]


@pytest.mark.slow
def test_nesting_that_no_rule_decides_is_said_to_be_assumed():
    general = ha.derive("block_spherical(k, 2)", "antedependent(2*k, 1)")
    (step,) = general.steps
    assert step.assumed and "is assumed" in step.hypothesis
    assert "are nested is assumed" in " ".join(str(general).split())
    assert not general.subs(k=3).steps[0].assumed
    assert "assumed" not in str(ha.derive("block_compound(k, p)", "block_circular(k, p)"))


@pytest.mark.parametrize(
    "own",
    [sympy.Symbol("p"), sympy.Symbol("p", positive=True), sympy.Dummy("p"), sympy.Symbol("s", integer=True)],
    ids=["plain", "positive", "dummy", "like an index"],
)
def test_formulas_are_in_the_callers_own_symbols(own):
    general, concrete = ha.derive(ha.compound(own), against=ha.unstructured(own)), ha.derive("compound(4)")
    assert general.df.subs(own, 4) == general.steps[0].df.subs(own, 4) == 8
    assert general.null.dimension == general.alternative.dimension == own
    assert general.null.components[1].multiplicity == own - 1
    assert [condition.subs(own, 4) for condition in general.conditions] == [True, ha.N > 4]
    assert general.cf.r.subs(own, 4) == concrete.cf.r
    assert own in general.statistic.free_symbols
    for name in ("moment", "cf.gig", "cf.logbeta"):
        formulas = [attrgetter(name)(d).subs(own, 4) for d in (general, concrete)]
        assert relative_error(*(value(each, N=9, h=1, t=1) for each in formulas)) < 1e-25
    assert general.subs(**{str(own): 4}).df == 8


def test_own_symbols_survive_combination_and_subs():
    k, q, m = sympy.symbols("k q m")
    general = ha.derive(ha.common(ha.kron(ha.compound(k), "unstructured(p)"), m)).subs(p=2 * q)
    assert general.samples == m
    assert general.df.subs({k: 3, q: 1, m: 2}) == 2 * 21 - 6


def test_conditions_name_each_sample_and_each_part_that_may_vanish():
    first, second = sympy.symbols("N_1 N_2", integer=True, positive=True)
    assert ha.derive("common(compound(3), 2)").conditions == (first > 3, second > 3)
    nested = ha.derive("nested(v, u)")
    assert list(map(str, nested.conditions)) == ["v >= 2", "u >= 2", "N > u*v"]
    assert nested.subs(v=1, u=3).df == ha.derive("compound(3)").df  # The test itself still exists there.


def test_verify_fails_a_rule_that_is_wrong_only_at_large_sizes(monkeypatch):
    right = periodic.shadow

    def wrong(label, period):
        return {role: sympy.Min(size, 9) for role, size in right(label, period).items()}

    null = "constant_mean(spherical(p), blocks=4)"
    assert ha.verify(null, replications=500, seed=1)
    monkeypatch.setattr("hypalgebra.hypotheses.means.shadow", wrong)
    monkeypatch.setattr(
        "hypalgebra.hypotheses.means.same", lambda a, b: a == b or sympy.sympify(a).has(sympy.Min)
    )
    failed = [check for check in ha.verify(null, replications=500, seed=1).checks if not check.passed]
    assert "formulas at random sizes" in [check.name for check in failed]


# Random hypotheses. Each chain is nested, widest first, and combining chains keeps that.

CHAINS = [
    ["unstructured({0})", "circular({0})", "compound({0})", "spherical({0})"],
    ["unstructured({0})", "diagonal({0})", "spherical({0})"],
    ["unstructured({0})", "antedependent({0}, 3)", "antedependent({0}, r)", "diagonal({0})"],
    ["unstructured(2*{0})", "hermitian({0})", "block_spherical(2, {0})"],
    ["unstructured(3*{0})", "block_compound(3, {0})", "nested(3, {0})", "compound(3*{0})"],
    ["unstructured(4*{0})", "hermitian(2*{0})", "quaternion({0})", "kron(spherical(2), hermitian({0}))"],
    ["block_independent([{0}, 2])", "bdiag(compound({0}), pattern('a 0; 0 b'))", "block_scalar([{0}, 2])"],
]
COMMUTATIVE = [CHAINS[0][1:], CHAINS[1][1:]]
LISTS = [["block_independent(q)", "block_scalar(q)"]]


@st.composite
def pairs(draw, chains, size):
    chain = draw(st.sampled_from(chains))
    places = sorted(draw(st.lists(st.integers(0, len(chain) - 1), min_size=2, max_size=2)))
    return [chain[place].format(size) for place in places]


@st.composite
def symbolic_tests(draw):
    wide, narrow = draw(pairs(CHAINS, "p"))
    form = draw(st.sampled_from([None, None, "kron", "bdiag"]))
    if form:
        others = draw(pairs(COMMUTATIVE if form == "kron" else CHAINS[:2] + LISTS, "k"))
        order = draw(st.sampled_from([1, -1]))
        wide, narrow = (
            f"{form}({', '.join([other, own][::order])})"
            for other, own in zip(others, (wide, narrow), strict=True)
        )
    samples = draw(st.sampled_from(["{}", "{}", "common({}, 2)", "common({}, g)"]))
    means = ["{}", "{}", "zero_mean({})", "constant_mean({})", "constant_mean({}, blocks=3)"]
    narrow = draw(st.sampled_from(means)).format(samples.format(narrow))
    if samples != "{}" and draw(st.booleans()):
        narrow = f"equal_means({narrow})"
    return narrow, draw(st.sampled_from([None, wide])), draw(st.sampled_from(["real", "real", "complex"]))


def meets(general, sizes):
    """Whether the conditions that do not speak of the samples hold."""
    on_sizes = [each for each in general.conditions if not any(str(s)[0] == "N" for s in each.free_symbols)]
    return all(substituted(condition, sizes) for condition in on_sizes)


def random_sizes(general, draws):
    """Up to 60 each, with at most 130 variables in all."""
    names = {str(symbol) for symbol in sympy.sympify(general.null.dimension).free_symbols} & {"p", "k", "q"}
    names |= {name for name, spelled in (("r", ", r)"), ("g", ", g)")) if spelled in repr(general)}
    for _ in range(300):
        sizes = {name: draws.randint(1, draws.choice([4, 12, 60])) for name in sorted(names)}
        if "g" in sizes:
            sizes["g"] = draws.randint(2, 4)
        if "q" in sizes:
            sizes |= {"q": (sizes["q"], draws.randint(1, 5)), "m": 2}
        if substituted(general.null.dimension, sizes) <= 130 and meets(general, sizes):
            return sizes
    return None


def check_against_numbers(null, against, field, seed):
    try:
        general = ha.derive(null, against, field=field, equal_sizes=True)
    except ha.HypalgebraError as error:
        allowed = (
            "coincide",
            "as numbers",
            "no closed-form",
            "only a structure with real",
            "one symbolic list",
        )
        assert any(cause in str(error) for cause in allowed)
        assume(False)
    sizes = random_sizes(general, random.Random(seed))
    assume(sizes is not None)
    try:
        concrete = general.subs(**sizes)
    except ha.HypalgebraError as error:
        assert "coincide" in str(error) and substituted(general.df, sizes) == 0
        return None
    assert substituted(general.df, sizes) == concrete.df
    size = concrete.null.dimension + 3
    law = concrete.exact(size, digits=25)
    numbers = {ha.N: sympy.Float(size, 60), ha.h: sympy.Float("0.375", 60), ha.t: sympy.Float("0.375", 60)}
    moment = substituted(general.moment, sizes).xreplace(numbers).evalf(30)
    assert relative_error(moment, law.of_lambda.moment("3/8")) < 1e-22
    return general, sizes, numbers, law


@settings(max_examples=40)
@given(symbolic_tests(), st.integers(0, 10**6))
@pytest.mark.slow
def test_formulas_agree_with_the_derivation_from_numbers(test, seed):
    check_against_numbers(*test, seed)


@pytest.mark.slow
@settings(max_examples=200)
@given(symbolic_tests(), st.integers(0, 10**6))
def test_many_formulas_and_their_splits_agree_with_the_derivation_from_numbers(test, seed):
    found = check_against_numbers(*test, seed)
    if found:
        general, sizes, numbers, law = found
        cf = substituted(general.cf.gig * general.cf.logbeta, sizes).xreplace(numbers).evalf(30)
        assert relative_error(cf, law.cf("3/8")) < 1e-22


@pytest.mark.parametrize(
    ("null", "against"),
    [
        ("kron(spherical(2), hermitian(p))", "hermitian(2*p)"),
        ("kron(spherical(2), hermitian(p))", "quaternion(p)"),
        ("kron(spherical(2), quaternion(p))", "hermitian(4*p)"),
        ("kron(spherical(2), quaternion(p))", "quaternion(2*p)"),
        ("kron(spherical(4), hermitian(p))", "quaternion(2*p)"),
        ("kron(spherical(4), quaternion(p))", "quaternion(4*p)"),
        ("quaternion(p)", "hermitian(2*p)"),
        ("block_spherical(3, p)", "kron(pattern('a b 0; b a 0; 0 0 c'), unstructured(p))"),
    ],
)
def test_rules_and_bases_find_the_same_steps(null, against):
    general = ha.derive(null, against)
    # Bases may tell apart blocks that the rules take together, so like steps are added up.
    by_rule, by_bases = Counter(), Counter()
    for step in general.steps:
        by_rule[step.name] += sympy.sympify(step.df).subs(p, 3)
    for step in general.subs(p=3).steps:
        by_bases[step.name] += step.df
    assert list(by_rule.items()) == list(by_bases.items())
