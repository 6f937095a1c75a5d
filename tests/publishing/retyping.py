"""A reader who retypes the lemmas and the theorems of an article, from their plain text."""

import math
import re

import mpmath
import sympy

from hypalgebra.publishing import nodes_of
from hypalgebra.publishing.document import Equation, Math, Statement
from hypalgebra.publishing.math.dialects import TEXT

TOKEN = re.compile(r"\d+|mod|max|min|frac|\.\.|[^\W\d_]′*|\S")
CLOSING = {"(": ")", "{": "}", "[": "]", "⌊": "⌋"}


def text_of(formula):
    return formula.text if isinstance(formula, tuple) else Math(formula).spelled(TEXT)


def whole(number):
    return int(mpmath.floor(number + mpmath.mpf(10) ** -12))


class Page:
    """`functions` has each lemma's equations, as "M_1": (its letters, its forms, its own names)."""

    def __init__(self, derivation):
        self.functions, self.theorems = {}, {}
        for statement in nodes_of(derivation, brief=False):
            if not isinstance(statement, Statement):
                continue
            equations = [
                each for each in statement.body if isinstance(each, Equation) and each.left is not None
            ]
            sides = [(text_of(each.left), each.right) for each in equations]
            for left, right in sides:
                if call := re.fullmatch(r"(\w_\d+)\((.*)\)", left):
                    self.functions.setdefault(call[1], (call[2].split(", "), [], dict(sides)))[1].append(
                        right
                    )
                else:
                    self.theorems.setdefault(left, text_of(right))

    def value(self, left, sizes, h, form=0):
        """Of "E[Λ^h]", "ϕ(h)" or "ψ(h)". The form 1 of a lemma's moment is its product of Betas."""
        return Formula(self.theorems[left], self, form).total()(sizes | {"h": h})

    def pvalue(self, sizes, w):
        with mpmath.workdps(60):
            return 1 - mpmath.invertlaplace(lambda h: self.value("E[Λ^h]", sizes, h) / h, w, degree=90)


class Formula:
    """Each method reads a part, and gives it as a function of the names."""

    def __init__(self, text, page, form, definitions=()):
        self.tokens, self.page, self.form, self.definitions = (
            TOKEN.findall(text)[::-1],
            page,
            form,
            definitions,
        )

    def take(self, *wanted):
        return self.tokens.pop() if self.tokens and self.tokens[-1] in wanted else None

    def total(self):
        terms = [(self.take("−"), self.product())]
        while sign := self.take("+", "−"):
            terms.append((sign, self.product()))
        if self.take("mod"):
            assert len(terms) == 1 and not terms[0][0]
            modulus = self.product()
            return lambda at: whole(terms[0][1](at)) % whole(modulus(at))
        if len(terms) == 1 and not terms[0][0]:
            return terms[0][1]
        return lambda at: sum(-term(at) if sign == "−" else term(at) for sign, term in terms)

    def product(self):
        first, others = self.power(), []
        while sign := self.take("·", "×", "/"):
            others.append((sign, self.power()))
        if not others:
            return first
        return lambda at: math.prod(
            (1 / mpmath.mpmathify(each(at)) if sign == "/" else each(at) for sign, each in others),
            start=first(at),
        )

    def power(self):
        base = self.atom()
        if not self.take("^"):
            return base
        is_run = self.tokens[-2:] == ["[", "("] or self.tokens[-1] == "["
        exponent = self.atom()
        if is_run:
            return lambda at: [base(at)] * whole(exponent(at))
        return lambda at: 1 if exponent(at) == 0 else mpmath.power(base(at), exponent(at))

    def entries(self, closing):
        found = [self.entry()]
        while self.take(","):
            found.append(self.entry())
        assert self.take(closing), self.tokens
        return found

    def entry(self):
        value = self.total()
        if not self.take(":"):
            return value
        index, _, last = self.tokens.pop(), self.tokens.pop(), self.total()
        return lambda at: flat(value(at | {index: place}) for place in range(1, whole(last(at)) + 1))

    def atom(self):
        token = self.tokens.pop()
        if token.isdigit():
            return lambda at: mpmath.mpf(token)
        if token in CLOSING:
            parts = self.entries(CLOSING[token])
            if token == "⌊":
                return lambda at: whole(parts[0](at))
            return parts[0] if len(parts) == 1 else lambda at: flat(part(at) for part in parts)
        if token in "∏Σ":
            return self.big_sign(math.prod if token == "∏" else sum)
        if token in ("max", "min", "frac"):
            return self.call({"max": max, "min": min, "frac": mpmath.frac}[token])
        if token == "ℬ":
            return self.call(beta, lambda at: at["h"])
        if token == "Γ":
            order = self.bare() if self.take("_") else lambda at: 1
            kind = self.atom() if self.take("^") else lambda at: 1
            return self.call(gamma, order, kind)
        return self.name(token)

    def bare(self):
        """A subscript: one sign, or what stands in braces."""
        if self.tokens[-1] == "{" or self.tokens[-1].isdigit():
            return self.atom()
        letter = self.tokens.pop()
        return lambda at: at[letter]

    def big_sign(self, combined):
        _, index, _ = (self.tokens.pop() for _ in range(3))
        low, _, high, _, term = self.total(), self.take(".."), self.total(), self.take("]"), self.product()
        return lambda at: combined(term(at | {index: j}) for j in range(whole(low(at)), whole(high(at)) + 1))

    def call(self, function, *first):
        assert self.take("(")
        arguments = [*first, *self.entries(")")]
        return lambda at: function(*(each(at) for each in arguments))

    def name(self, letter):
        if not self.take("_"):
            return lambda at: mpmath.e if letter == "e" else at[letter]
        below = [self.tokens.pop()]
        while below[0] == "{" and below[-1] != "}":
            below.append(self.tokens.pop())
        name = f"{letter}_{''.join(below)}"
        if name in self.page.functions:
            return self.lemma(*self.page.functions[name])
        if name in self.definitions:
            return self.defined(self.definitions[name])

        def entry(at):
            places = [str(at.get(part, part)) for part in below if part not in "{,}"]
            key = "_".join([letter, *places])
            return at[key] if key in at else at[letter][int(places[0]) - 1]

        return entry

    def defined(self, formula):
        cases = formula.args if isinstance(formula, sympy.Piecewise) else [(formula, sympy.true)]
        read = [
            (Formula(text_of(value), self.page, 0, self.definitions).total(), when) for value, when in cases
        ]
        letters = {"nu": "ν", "kappa": "κ", "alpha": "α"}

        def holds(when, at):
            return when.subs(
                {each: whole(at[letters.get(each.name, each.name)]) for each in when.free_symbols}
            )

        return lambda at: next(value(at) for value, when in read if holds(when, at))

    def lemma(self, letters, forms, definitions):
        body = Formula(text_of(forms[min(self.form, len(forms) - 1)]), self.page, 0, definitions)
        value, text = body.total(), text_of(forms[0])
        assert not body.tokens, body.tokens

        def at_arguments(h, *arguments):
            at = dict(zip(letters, arguments, strict=True))
            lists = {name: flat([each]) for name, each in at.items() if f"{name}_κ" in text}
            lengths = {re.search(r"κ=1\.\.(\w′*)", text)[1]: len(each) for each in lists.values()}
            return value(at | lists | lengths | {"h": h})

        return self.call(at_arguments, lambda at: at["h"])


def flat(parts):
    return [entry for part in parts for entry in (part if isinstance(part, list) else [part])]


def beta(h, a, b, c):
    return mpmath.gammaprod([a + c * h, a + b], [a + b + c * h, a])


def gamma(order, kind, x):
    """Without its power of π, which cancels in every lemma."""
    return math.prod(mpmath.gamma(x - mpmath.mpf(kind * j) / 2) for j in range(whole(order)))
