"""Formulas as a statistician writes them: products over indices, Γ_p, |A| and tr, in lines that fit."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import sympy

from ...derivation import GammaP, Gig, Logbeta, Prod, det, h, tr
from .dialects import TEXT, Text

_IT = sympy.Dummy("it")


class Piece(NamedTuple):
    """A part of a line, with its width in letters when typeset."""

    text: str
    width: float


class Kron(sympy.Function):
    """A ⊗ B."""


class Beta(sympy.Function):
    """An independent Beta(a, b) variable."""


class Typesetter:
    """With `in_t`, −it stands for h."""

    def __init__(self, dialect: Text, in_t: bool = False) -> None:
        self._dialect, self._in_t = dialect, in_t
        self._comma = ", " if dialect.name != "typst" else r" \, "
        self._small = 0  # inside how many exponents and limits

    def lines(self, formula: Any, room: float) -> list[str]:
        """Broken before a factor, or before a term of a sum."""
        if isinstance(formula, sympy.MatrixBase):
            return self._dialect.matrix(
                [[self.inline(entry) for entry in row] for row in formula.tolist()]
            ).split("\n")
        formula = sympy.sympify(formula)
        whole = self._piece(formula)
        if self._width(whole) <= room:
            return [whole.text]
        if formula.is_Add:
            pieces, joint, carry = list(self._terms(formula)), "", ""
        else:
            pieces, carry = self._factors(formula), self._dialect.times.lstrip()
            joint = self._dialect.times if self._dialect is TEXT else self._dialect.joint
        lines, used = [pieces[0].text], self._width(pieces[0])
        for piece in pieces[1:]:
            used += self._width(piece) + (len(joint) if self._dialect is TEXT else 0.5)
            if used <= room:
                lines[-1] += joint + piece.text
            else:
                lines.append(carry + piece.text.lstrip())
                used = self._width(piece) + 2
        return lines

    def inline(self, formula: Any) -> str:
        return self._piece(sympy.sympify(formula)).text

    def width(self, formula: Any) -> float:
        return self._piece(sympy.sympify(formula)).width

    def _at_t(self, formula: Any) -> Any:
        return formula.xreplace({h: -_IT}) if self._in_t else formula

    def _width(self, piece: Piece) -> float:
        return len(piece.text) if self._dialect is TEXT else piece.width

    def _piece(self, formula: Any) -> Piece:
        if formula.is_Add:
            return self._sum(formula)
        if (
            formula.is_Mul
            or formula.is_Pow
            or isinstance(formula, Prod)
            or (formula.is_Rational and formula.q > 1)
        ):
            if formula.could_extract_minus_sign() and (formula.is_Rational or formula.as_coeff_Mul()[0] < 0):
                rest = self._operand(-formula)
                return Piece(self._dialect.minus + rest.text, rest.width + 1.3)
            return self._joined(self._factors(formula))
        return self._leaf(formula)

    def _operand(self, formula: Any) -> Piece:
        piece = self._piece(formula)
        return self._fenced(piece) if formula.is_Add else piece

    def _fenced(self, piece: Piece, shape: str = "()") -> Piece:
        return Piece(self._dialect.brackets(piece.text, shape), piece.width + 2)

    def _joined(self, pieces: Sequence[Piece]) -> Piece:
        dialect, text = self._dialect, ""
        for piece in pieces:
            if text and dialect is TEXT:
                wide = piece.text[0] in "ΓL∏|B" or text[-1] == "}" or piece.text.startswith("(Γ")
                text += " × " if wide and len(text) > 8 else dialect.joint
            elif text:
                text += (
                    dialect.times
                    if piece.text.lstrip().removeprefix("attach(")[0].isdecimal()
                    else " "
                    if piece.width < 3
                    else dialect.joint
                )
            text += piece.text
        return Piece(text or "1", sum(piece.width + 0.2 for piece in pieces) or 1)

    def _in_small(self, formula: Any) -> Piece:
        self._small += 1
        piece = self._piece(sympy.sympify(formula))
        self._small -= 1
        return Piece(piece.text, 0.75 * piece.width)

    def _over(self, above: Piece, below: Piece, compound: bool = False) -> Piece:
        if self._small and self._dialect is not TEXT:
            above = self._fenced(above) if compound else above
            below = below if re.fullmatch(r"\d+|\w", below.text) else self._fenced(below)
            slash = " slash " if self._dialect.name == "typst" else "/"
            return Piece(above.text + slash + below.text, above.width + below.width + 1)
        return Piece(
            self._dialect.fraction(above.text, below.text, compound), max(above.width, below.width) + 0.6
        )

    def _sum(self, formula: Any) -> Piece:
        """Over one denominator, and with common factors outside, where that is short."""
        content, rest = formula.as_content_primitive()
        tall = formula.has(sympy.floor, sympy.Sum, sympy.Max, sympy.Min) or any(
            power.exp.is_negative for power in rest.atoms(sympy.Pow)
        )
        if content.q > 1 and rest.is_Add and not tall:
            return self._over(
                self._piece(_shortest(rest * content.p)),
                Piece(str(content.q), 1),
                _shortest(rest * content.p).is_Add,
            )
        terms = list(self._terms(formula))
        return Piece("".join(term.text for term in terms), sum(term.width for term in terms))

    def _terms(self, formula: Any) -> Iterator[Piece]:
        """Terms in h come last and constants next to last, but a sum does not start with a minus sign."""
        ordered = sorted(
            formula.as_ordered_terms(),
            key=lambda term: (term.has(h, _IT), term.is_number, term.could_extract_minus_sign()),
        )
        if ordered[0].could_extract_minus_sign():
            ordered.sort(key=lambda term: (term.has(h, _IT), term.could_extract_minus_sign()))
        for number, term in enumerate(ordered):
            negative = term.could_extract_minus_sign()
            piece = self._operand(-term if negative else term)
            sign = self._dialect.minus if negative else "+"
            yield Piece(
                (f" {sign} " if number else sign * negative) + piece.text,
                piece.width + (2.4 if number else negative),
            )

    def _factors(self, formula: Any) -> list[Piece]:
        """Factors with one exponent go into one fraction, and a gamma function over its value at h = 0."""
        groups: dict[Any, tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
        signs = [factor for factor in formula.as_ordered_factors() if isinstance(factor, Prod)]
        # A product sign reaches to the end of the formula, unless brackets stop it.
        products = [piece for sign in signs for piece in self._product(sign, sign is not signs[-1])]
        for factor in formula.as_ordered_factors():
            base, exponent = (factor, sympy.S.One) if factor.is_Rational else factor.as_base_exp()
            if isinstance(base, Prod) and exponent == 1:
                continue
            if isinstance(base, Gig):
                base, exponent = Gig(base.args[0] * exponent, base.args[1]), sympy.S.One
            elif formula.is_Mul and exponent.is_Integer and not base.has(GammaP, Logbeta, det, tr, Prod):
                base, exponent = base ** abs(exponent), sympy.sign(exponent)
            below = exponent.could_extract_minus_sign()
            above_list, below_list = groups[_shortest(-exponent if below else exponent)][
                :: -1 if below else 1
            ]
            if base.is_Rational:
                above_list += [sympy.Integer(base.p)] * (base.p != 1)
                below_list += [sympy.Integer(base.q)] * (base.q != 1)
            else:
                above_list.append(base)
        ordered = sorted(groups.items(), key=_group_order)
        if len(ordered) > 1 and not any(
            x.has(GammaP, Prod) for _, sides in ordered for side in sides for x in side
        ):
            over, under = (
                [self._raised(sides[n], [], power) for power, sides in ordered if sides[n]] for n in (0, 1)
            )
            if over and under and max(sum(piece.width for piece in side) for side in (over, under)) < 40:
                return [self._over(self._joined(over), self._joined(under)), *products]
        fractions = [(*pair, exponent) for exponent, sides in ordered for pair in _paired(*sides)]
        return [self._raised(*fraction) for fraction in fractions] + products

    def _raised(self, above: Sequence[Any], below: Sequence[Any], exponent: Any) -> Piece:
        if not above and exponent != 1:
            return self._raised(below, [], -exponent)

        def side(factors: Sequence[Any], alone: bool) -> Piece:
            if len(factors) == 1 and alone:
                return self._piece(factors[0])
            return self._joined([self._operand(factor) for factor in sorted(factors, key=_factor_order)])

        piece = side(above, bool(below))
        if below and len(above) == 1 and isinstance(above[0], sympy.Sum) and not self._small:
            piece = self._joined([self._over(Piece("1", 1), side(below, True)), piece])
        elif below:
            piece = self._over(piece, side(below, True), len(above) == 1 and above[0].is_Add)
        if exponent == 1:
            return piece
        if exponent == sympy.S.Half and not below and all(factor.is_number for factor in above):
            return Piece(self._dialect.root(piece.text), piece.width + 1.5)
        if below or len(above) > 1 or isinstance(above[0], sympy.Sum | Prod | Gig | tr):
            piece = self._fenced(piece)
        top = self._in_small(self._at_t(exponent))
        return Piece(self._dialect.power(piece.text, top.text), piece.width + top.width)

    def _product(self, product: Prod, followed: bool) -> list[Piece]:
        term, *span = product.args
        sign, pieces = self._big("∏", *span), self._factors(term)
        pieces[0] = Piece(pieces[0].text, pieces[0].width + sign.width)
        if followed and len(pieces) == 1:
            text = self._dialect.open_brace() + sign.text + pieces[0].text + self._dialect.close_brace()
            return [Piece(text, pieces[0].width + 3)]
        if len(pieces) > 1:
            pieces[0] = Piece(self._dialect.open_brace() + pieces[0].text, pieces[0].width + 1.5)
            pieces[-1] = Piece(pieces[-1].text + self._dialect.close_brace(), pieces[-1].width + 1.5)
        return [Piece(sign.text + pieces[0].text, pieces[0].width), *pieces[1:]]

    def _big(self, sign: str, *span: Any) -> Piece:
        variable, low, high = map(self._in_small, span)
        width = max(variable.width + low.width + 1, high.width, 3) + 0.5
        return Piece(self._dialect.big(sign, variable.text, low.text, high.text), width)

    def _call(self, name: str, arguments: Sequence[Any], width: float = 1.3) -> Piece:
        pieces = [self._piece(argument) for argument in arguments]
        inner = self._fenced(
            Piece(self._comma.join(p.text for p in pieces), sum(p.width + 1 for p in pieces) - 1)
        )
        return Piece(name + inner.text, inner.width + width)

    def _symbol(self, name: str) -> Piece:
        base, _, below = name.partition("_")
        dialect = self._dialect
        if name in ("cdots", "vdots", "ddots", "blank"):
            return Piece(dict(zip(("cdots", "vdots", "ddots"), dialect.dots, strict=True)).get(name, ""), 2)
        if not base or not below:
            return Piece(dialect.word(name), 1.2 * len(TEXT.word(name)))
        subscript = self._comma.strip().join(map(dialect.word, below.split(",")))
        return Piece(
            dialect.subscript(dialect.word(base), subscript),
            1.2 * len(TEXT.word(base)) + 0.8 * len(below.split(",")) + 0.3 * len(below),
        )

    def _leaf(self, formula: Any) -> Piece:
        dialect, arguments = self._dialect, formula.args
        if formula == _IT:
            return Piece(dialect.imaginary + ("t" if dialect is TEXT else " t"), 1.6)
        if formula.is_Symbol or isinstance(formula, sympy.MatrixSymbol):
            return self._symbol(formula.name)
        if formula.is_number and formula.is_Atom:
            text = (
                dialect.word("pi")
                if formula == sympy.pi
                else f"{float(formula):.4f}"
                if formula.is_Float
                else str(formula)
            )
            return Piece(text.replace("-", dialect.minus), len(str(formula)[:7]))
        if isinstance(formula, sympy.Indexed):
            subscripts = [self._in_small(subscript) for subscript in formula.indices]
            text = dialect.subscript(
                dialect.word(str(formula.base)), self._comma.strip().join(s.text for s in subscripts)
            )
            return Piece(text, 1.3 + sum(subscript.width + 0.4 for subscript in subscripts))
        if isinstance(formula, GammaP):
            order, name = self._in_small(arguments[0]), dialect.word("Gamma")
            name = name if arguments[0] == 1 else dialect.subscript(name, order.text)
            name = name if arguments[1] == 1 else dialect.power(name, dialect.brackets(str(arguments[1])))
            return self._call(name, [self._at_t(arguments[2])], 1.3 + order.width)
        if isinstance(formula, Gig):
            rate = self._piece(arguments[1])
            below = Piece(f"{rate.text} {dialect.minus} {self._leaf(_IT).text}", rate.width + 4)
            ratio, top = (
                self._fenced(self._over(rate, below, arguments[1].is_Add)),
                self._in_small(arguments[0]),
            )
            return Piece(dialect.power(ratio.text, top.text), ratio.width + top.width)
        if isinstance(formula, det | sympy.floor | sympy.frac):
            return self._fenced(
                self._piece(arguments[0]),
                "||" if isinstance(formula, det) else "⌊⌋" if isinstance(formula, sympy.floor) else "{}",
            )
        if isinstance(formula, sympy.Sum):
            signs = [self._big("Σ" if dialect is TEXT else "∑", *span) for span in reversed(formula.limits)]
            term = self._operand(formula.function)
            return Piece(
                "".join(sign.text for sign in signs) + term.text, sum(s.width for s in signs) + term.width
            )
        if isinstance(formula, sympy.Mod):
            left, gap = (
                self._operand(arguments[0]),
                {"text": " mod ", "latex": r" \;\mathrm{mod}\; ", "typst": " mod "}[dialect.name],
            )
            return self._fenced(Piece(f"{left.text}{gap}{self.inline(arguments[1])}", left.width + 6))
        if isinstance(formula, Kron):
            left, right = map(self._piece, arguments)
            return Piece(left.text + dialect.kronecker + right.text, left.width + right.width + 2.5)
        name = "L" if isinstance(formula, Logbeta) else type(formula).__name__
        if "_" in name or len(name) == 1 or name == "Phi":
            return self._call(self._symbol(name).text, arguments, 2)
        return self._call(
            dialect.operator(name.lower() if name in ("Max", "Min") else name), arguments, len(name)
        )


def _shortest(formula: Any) -> Any:
    if not formula.is_Add or formula.has(sympy.Sum):
        return formula
    factored = sympy.factor(formula)
    if factored.is_Mul and factored.as_coeff_Mul()[0] < 0 and not formula.could_extract_minus_sign():
        return formula
    return min(factored, formula, key=sympy.count_ops)


def _factor_order(factor: Any) -> tuple[bool, ...]:
    return not factor.is_number, isinstance(factor, sympy.Sum), factor in (h, _IT), not factor.is_Atom


def _group_order(group: tuple[Any, tuple[list[Any], list[Any]]]) -> tuple[bool, ...]:
    """Constants, then what belongs to the alternative, then what belongs to the null."""
    _, (above, below) = group
    constant = not any(base.has(GammaP, Logbeta, Gig, det, tr, sympy.Indexed) for base in above + below)
    return not constant, not any(base.has(h, det) for base in above), not above


def _paired(above: list[Any], below: list[Any]) -> Iterator[tuple[list[Any], list[Any]]]:
    """Split a long fraction into short ones."""
    wide = GammaP | Logbeta | Gig | Beta
    plain = [[base for base in side if not isinstance(base, wide)] for side in (above, below)]
    if len(plain[0]) + len(plain[1]) > 4 and not all(
        base.is_integer or base.is_Symbol for base in plain[0] + plain[1]
    ):
        yield from (([base], []) for base in plain[0])
        yield from (([], [base]) for base in plain[1])
    elif plain[0] or plain[1]:
        yield plain[0], plain[1]
    rest = [base for base in below if isinstance(base, wide)]
    for base in sorted((base for base in above if isinstance(base, wide)), key=lambda base: not base.has(h)):
        at_zero = sympy.expand(base.xreplace({h: 0}))
        partner = next((other for other in rest if sympy.expand(other.xreplace({h: 0})) == at_zero), None)
        rest = [other for other in rest if other is not partner]
        yield [base], [] if partner is None else [partner]
    yield from (([], [base]) for base in rest)
