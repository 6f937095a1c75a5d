"""Each form holds its level on simulated raw data, under a random member of the null."""

import pytest
from support import close

import hypalgebra as ha

M = "[[4, 1, 0.5], [1, 2, 0.3], [0.5, 0.3, 1]]"
FORMS = [
    ("identity(p)", {}),
    ("identity(1)", {}),
    (f"known({M})", {}),
    (f"known({M})", {"modified": True}),
    (f"known_mean(known({M}), [1, 2, 3])", {}),
    (f"known({M})", {"field": "complex"}),
    (f"known({M})", {"against": f"proportional({M})"}),
    ("identity(4)", {"against": "compound(4)"}),
    ("zero_mean(identity(3))", {"against": "identity(3)"}),
    ("equal_means(common(identity(2), 3))", {"against": "identity(2)"}),
    (f"common(known({M}), 2)", {}),
    ("known([[2, 1], [1, 2]])", {"against": "compound(2)"}),
    (f"growth(known({M}), [1, 2, 4], 1)", {}),
    ("known_mean(compound(3), [1, 2, 3])", {}),
    ("growth(unstructured, [8, 10, 12, 14], 1)", {}),
    ("growth(compound(4), [8, 10, 12, 14], 1)", {}),
    (
        "growth(unstructured(4), [8, 10, 12, 14], 1)",
        {"against": "growth(unstructured(4), [8, 10, 12, 14], 2)"},
    ),
    ("equal_means(growth(common(unstructured(4), 2), [8, 10, 12, 14], 1))", {}),
    (
        "known_mean(unstructured(3), [1, 2, 3])",
        {"against": "mean_in(unstructured(3), [[1, 1], [1, 2], [1, 3]])"},
    ),
    ("mean_in(unstructured(3), [1, 2, 4])", {"field": "complex"}),
    ("no_effect(unstructured(p), q)", {}),
    ("no_effect(compound(p), q)", {"against": "compound(p)"}),
    ("no_effect(compound(3), 2)", {"rank": 5}),
    ("no_effect(identity(3), q)", {"against": "identity(3)", "rank": "r"}),
    ("no_effect(antedependent(4, 1), 2)", {"against": "antedependent(4, 1)"}),
    ("given(diagonal(p), c)", {}),
    ("given(compound(3), 2)", {}),
    ("given(compound(3), 2)", {"field": "complex", "modified": True}),
    ("given(equal_means(common(unstructured(2), 3)), 2)", {"against": "common(unstructured(4), 3)"}),
    ("given(zero_mean(spherical(2)), 1)", {}),
    ("given(identity(2), 1)", {}),
    ("directed(4, '1->2 3->2 3->4 2->4')", {}),
    ("directed(4, '1->3 2->3 3->4')", {"field": "complex"}),
    ("spherical(3)", {"against": "directed(3, '1->3 2->3')"}),
    ("pattern('a 0 b; 0 c d; b d e')", {}),
    ("equal_means(common(directed(3, '1->3 2->3'), 2))", {}),
    ("bdiag(directed(3, '1->3 2->3'), compound(2))", {}),
    ("directed(4, '1->3 2->3')", {"against": "directed(4, '1->3 2->3 3->4 1->4')"}),
    ("separate([unstructured(3), common(unstructured(3), 2)])", {}),
    ("separate([compound(p), common(spherical(p), 2)])", {}),
    ("separate([compound(3), equal_means(common(spherical(3), 2))])", {"equal_sizes": True}),
    (f"separate([known({M}), diagonal(3)])", {}),
    ("common(spherical(3), 3)", {"against": "separate([unstructured(3), common(compound(3), 2)])"}),
    ("separate([spherical(2), spherical(2)])", {"modified": True, "rank": 2}),
    ("spherical(3)", {"dropouts": True}),
    ("spherical(3)", {"dropouts": True, "modified": True, "rank": 2}),
    ("common(unstructured(3), 2)", {"dropouts": True}),
    ("antedependent(4, 1)", {"dropouts": True}),
    ("equal_means(common(diagonal(3), 2))", {"dropouts": True}),
    ("directed(3, '1->3 2->3')", {"dropouts": True}),
    (f"known_mean(known({M}), [1, 2, 3])", {"dropouts": True}),
    (f"proportional({M})", {"dropouts": True}),
    ("spherical(3)", {"dropouts": True, "field": "complex"}),
    ("block_scalar([2, 2])", {"dropouts": True, "against": "block_independent([2, 2])"}),
    ("separate([spherical(2), common(unstructured(2), 2)])", {"dropouts": True}),
    ("equal_means(common(spherical(3), 2))", {"dropouts": True}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("null", "options"), FORMS)
def test_the_size_and_the_whole_product(null, options):
    general = ha.derive(null, **options)
    verdict = ha.verify(general, replications=10_000, seed=1)
    assert [check for check in verdict.checks if not check.passed] == []

    derivation, sizes = verdict.derivation, verdict.sizes
    exact = derivation.exact(sizes)
    assert derivation.near_exact(sizes).sf(exact.isf(0.05)) == close(0.05, abs=1e-3)
    assert complex(derivation.cf.lambdify(sizes)(0.3)) == close(complex(exact.cf(0.3)), abs=1e-10)
    assert "characteristic function of" in ha.report(general, to="tex")
    assert "characteristic function of" in ha.report(derivation, sizes=sizes, to="md")
    assert "logMoment" in ha.export(general, "wolfram")
    assert all("log_p_value" in ha.export(derivation, to) for to in ("python", "r", "c", "octave"))
