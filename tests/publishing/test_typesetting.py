import re
from xml.etree import ElementTree

import pytest
import sympy

import hypalgebra as ha
from hypalgebra.publishing.document import Equation, Math, say
from hypalgebra.publishing.formats.html import as_html
from hypalgebra.publishing.formats.pdf import as_pdf
from hypalgebra.publishing.math.dialects import LATEX, TEXT, TYPST
from hypalgebra.publishing.math.typesetting import Typesetter
from hypalgebra.publishing.math.vocabulary import GammaP, Prod, det, h

N = ha.N
p, j, k, r, A = sympy.symbols("p j k r A")


@pytest.mark.parametrize(
    ("formula", "text", "latex"),
    [
        (det(A) ** (N / 2), "|A|^(N/2)", r"\left|A\right|^{N/2}"),
        (p * (p - 1) / 2, "p·(p − 1)/2", r"\frac{p\, {(p - 1)}}{2}"),
        (
            Prod(GammaP(p, 1, j + h) / GammaP(p, 1, j), j, 1, p),
            "∏[j=1..p] Γ_p(j + h)/Γ_p(j)",
            r"\prod_{j=1}^{p} \frac{\Gamma _{p}{(j + h)}}{\Gamma _{p}{(j)}}",
        ),
        (1 - 3 / (2 * N), "1 − 3/(2·N)", r"1 - \frac{3}{2 N}"),
        ((p * j) ** k, "(j·p)^k", r"{(j p)}^{k}"),
        ((p**j) ** k, "(p^j)^k", r"{(p^{j})}^{k}"),
    ],
)
def test_formulas(formula, text, latex):
    assert Typesetter(TEXT).inline(formula) == text
    assert Typesetter(LATEX).inline(formula) == latex


RELATIONS = [
    (sympy.Gt(N, k * p), "N > k·p", "N > k p", "N > k p"),
    (sympy.Ge(N, p + 1), "N ≥ p + 1", r"N \geq p + 1", "N ≥ p + 1"),
    (sympy.Lt(r, -p), "r < −p", "r < -p", "r < -p"),
    (sympy.Le(r, 2), "r ≤ 2", r"r \leq 2", "r ≤ 2"),
    (sympy.Le(2, r), "2 ≤ r", r"2 \leq r", "2 ≤ r"),
    (sympy.Ne(p / 2, 1), "p/2 ≠ 1", r"\frac{p}{2} \neq 1", " frac(p, 2)  ≠ 1"),
    (sympy.Eq(p % 4, 0), "(p mod 4) = 0", r"{(p \;\mathrm{mod}\; 4)} = 0", " lr(( p mod 4 ))  = 0"),
]


@pytest.mark.parametrize(("relation", "text", "latex", "typst"), RELATIONS)
def test_relations(relation, text, latex, typst):
    assert [Math(relation).spelled(dialect) for dialect in (TEXT, LATEX, TYPST)] == [text, latex, typst]


def test_relations_reach_html_and_pdf():
    paragraphs = [say(Math(relation)) for relation, *_ in RELATIONS]
    formulas = re.findall("<math.*?</math>", as_html(paragraphs))
    letters = ["".join(ElementTree.fromstring(formula).itertext()) for formula in formulas]
    assert letters == ["N>kp", "N≥p+1", "r<−p", "r≤2", "2≤r", "p2≠1", "(pmod4)=0"]
    assert as_pdf(paragraphs).startswith(b"%PDF")  # Typst raises at a name that it does not know


def test_a_sum_is_broken_before_a_term_and_a_relation_not_at_all():
    assert Equation(A, j + k + p + r).lines(TEXT, 7) == ("A =", ["j + k", "+ p", "+ r"])
    assert Typesetter(TEXT).lines(j + k + p > r, 6) == ["j + k + p > r"]
