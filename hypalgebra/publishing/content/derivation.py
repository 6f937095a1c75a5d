"""The report of a derivation, laid out as the derivation section of a paper."""

from collections.abc import Iterator
from typing import Any

import sympy

from ...derivation import (
    COMPONENT,
    Derivation,
    GammaP,
    Gig,
    Logbeta,
    Prod,
    collected,
    factors_of,
    first_shape,
    h,
    index,
    path_of,
    split_in,
    stop_label,
)
from ...hypotheses import ELL, TOTAL_SIZE, N, entry_of, is_number, tidy
from ...language import length_symbol, shortened, size_symbol, size_text
from ..document import Chain, Equation, Heading, Math, Node, Spelled, Table, elided, say
from ..math.dialects import TEXT
from ..math.typesetting import Beta, Typesetter
from .closed_forms import GIG_FORMS, NEAR_EXACT_FORMS
from .law import numeric_nodes
from .sources import source_nodes
from .structure import sentence, structure_nodes

LAMBDA = sympy.Symbol("Lambda")
_OWN_LETTERS = frozenset("frswAFLMPQS")
_MOST_STEPS = 8
_MOST_IN_FULL = 5
_MOST_RATES = 16

_GAMMA_P = Spelled(
    "Γ_p(x) = Γ(x)·Γ(x − 1/2)⋯Γ(x − (p − 1)/2)",
    r"\Gamma_p(x) = \prod_{j=0}^{p-1} \Gamma(x - j/2)",
    "Γ_p (x) = ∏_(j=0)^(p-1) Γ(x - j slash 2)",
)
_GAMMA_D = Spelled("Γ_p^(d)", r"\Gamma_p^{(d)}", "Γ_p^((d))")
_CF = Spelled(
    "E[Λ^(−it)] = Φ_1(t)·Φ_2(t)",
    r"\mathrm{E}[\Lambda^{-\mathrm{i}t}] = \Phi_1(t)\,\Phi_2(t)",
    "upright(E)[Λ^(-upright(i) t)] = Φ_1 (t) thin Φ_2 (t)",
)
_LOGBETA = Spelled(
    "Γ(a + b)·Γ(a − itc) / (Γ(a)·Γ(a + b − itc))",
    r"\frac{\Gamma(a+b)\,\Gamma(a-\mathrm{i}tc)}{\Gamma(a)\,\Gamma(a+b-\mathrm{i}tc)}",
    "frac(Γ(a+b) thin Γ(a - upright(i) t c), Γ(a) thin Γ(a+b - upright(i) t c))",
)
_QUOTIENT = Spelled("Φ(t)/Φ_1(t)", r"\Phi(t)/\Phi_1(t)", "Φ(t) slash Φ_1 (t)")


def _expectation(subscript: Any = None) -> Spelled:
    text, latex, typst = (
        ("", "", "") if subscript is None else (f"_{subscript}", f"_{{{subscript}}}", f"_({subscript})")
    )
    return Spelled(f"E[Λ{text}^h]", rf"\mathrm{{E}}[\Lambda{latex}^h]", f"upright(E)[Λ{typst}^h]")


def _phi(subscript: str = "") -> Any:
    return sympy.Function(f"Phi{subscript}")(sympy.Symbol("t"))


class _Writer:
    """Long parts of a formula get names, as in the papers."""

    def __init__(self, derivation: Derivation) -> None:
        self._derivation, self._path = derivation, path_of(derivation)
        self._problem = self._path.problem
        self._names: dict[Any, Any] = {}
        order = sympy.sympify(self._problem.null.space.dimension)
        self._totals = {
            total: sympy.Symbol("P" + f"_{n}" * bool(n))
            for n, total in enumerate(sorted(order.atoms(sympy.Sum), key=str))
        }

        symbols = self._problem.request.symbols
        taken = {*symbols, *([length_symbol(symbols).name] if "sizes" in symbols.values() else [])}
        self._renamed = sorted(taken & _OWN_LETTERS)

    def _short(self, formula: Any) -> Any:
        return self._starred(sympy.sympify(formula).xreplace(self._totals))

    def _starred(self, formula: Any) -> Any:
        """The user's sizes give way to the letters of the report."""
        names = {
            size_symbol(name): sympy.Symbol(f"{name}′", integer=True, positive=True) for name in self._renamed
        }
        return formula.xreplace({entry_of(old): entry_of(new) for old, new in names.items()} | names)

    def equation(self, left: Any, formula: Any, **options: bool) -> Iterator[Node]:
        fresh: dict[Any, Any] = {}

        def named(letter: str, part: Any, widest: int) -> Any:
            if part.has(h) or Typesetter(TEXT).width(part) <= widest:
                return part
            if part not in self._names:
                number = 1 + sum(str(name).startswith(f"{letter}_") for name in self._names.values())
                bound = [
                    str(s) for s in (ELL, COMPONENT, index("j"), index("alpha")) if s in part.free_symbols
                ]
                self._names[part] = fresh[part] = sympy.Symbol(f"{letter}_{','.join([str(number), *bound])}")
            return self._names[part]

        def pair(kind: Any) -> Any:
            return lambda a, b, *rest: kind(named("a", a, 12), named("b", _with_frac(b), 12), *rest)

        shown = self._short(formula).replace(
            Gig, lambda shape, rate: Gig(named("s", shape, 3), named("lambda", rate, 0))
        )
        shown = shown.replace(Logbeta, pair(Logbeta)).replace(Beta, pair(Beta))
        yield Equation(left, shown, **options)
        if fresh:
            yield say("where")
            yield from (
                Equation(name, part) for part, name in sorted(fresh.items(), key=lambda item: str(item[1]))
            )
        if any(part.has(sympy.frac) for part in (shown, *fresh)):
            yield say("Braces around a fraction stand for its fractional part.")

    def hypotheses(self) -> Iterator[Node]:
        derivation, path = self._derivation, self._path
        yield Heading("Hypothesis")
        example = (
            (path.trials[0].values, path.trials[0].request.waypoints[-1].hypothesis.space)
            if path.trials
            else None
        )
        yield from structure_nodes(derivation.null, self._problem.null.space, example)
        for name in self._renamed:
            yield say(f"In them the size {name} is written ", Math(self._starred(size_symbol(name))), ".")
        if self._totals:
            yield say(
                "The number of variables is ", Math(self._short(self._problem.null.space.dimension)), ", with"
            )
            yield from (Equation(name, self._starred(total)) for total, name in self._totals.items())
        yield say(f"The alternative is {alternative_text(derivation)}. ", *self._data())
        yield say("The number of degrees of freedom is")
        yield Equation(sympy.Symbol("f"), self._short(self._problem.df))
        yield from self._conditions()

    def _conditions(self) -> Iterator[Node]:
        relations = self._path.relations
        parts: list[Any] = []
        for relation in relations:
            parts += ["; ", Math(self._short(relation))]
        if parts:
            yield say("The formulas hold on these conditions: ", *parts[1:], ".")
        if any(step.assumed for step in self._path.steps):
            yield say(
                "No rule decides the nesting of these hypotheses while their sizes are symbols, "
                "so it is assumed. It is checked once the sizes are numbers."
            )

    def _data(self) -> list[Any]:
        derivation, sampling = self._derivation, self._problem.sampling
        kind = f"{derivation.field} normal" if derivation.field != "real" else "normal"
        if sampling.samples == 1:
            parts = ["The data are ", Math(N), f" independent {kind} observations."]
        else:
            sizes = (
                [Math(N)]
                if sampling.size == N
                else [Math(sampling.size), ", with ", Math(TOTAL_SIZE), " observations in all"]
            )
            parts = [
                f"The data are {size_text(sampling.samples)} independent {kind} samples of size ",
                *sizes,
                ".",
            ]
        if sampling.rank != 1:
            parts += [" A design of rank ", Math(sampling.rank), " is fitted in each sample."]
        return (
            parts
            + [" The statistic is the modified one, with degrees of freedom for weights."]
            * derivation.modified
        )

    def steps(self) -> Iterator[Node]:
        steps = self._derivation.steps
        yield Heading("Path")
        names = [step.name + f", {step.df} df" * is_number(step.df) for step in steps]
        stops = list(range(len(steps) + 1))
        if len(steps) > _MOST_STEPS:
            stops, names = [0, 1, 2, 3, len(steps)], [*names[:3], f"{len(steps) - 3} further steps"]
        nodes = [stop_label(self._derivation, stop) for stop in stops]
        yield Chain(nodes, names)
        if any("[" in node and "(" not in node.split("[")[0].replace("I(", "") for node in nodes):
            yield say(
                "In this picture [r] is an unstructured block of order r, "
                "and I(k)⊗[r] is k equal such blocks."
            )
        if len(steps) > 1:
            yield say(
                "Under the null hypothesis the statistics of the steps are independent, "
                "and Λ is their product."
            )
        shown = steps if len(steps) <= _MOST_IN_FULL else steps[:2]
        for number, step in enumerate(shown, 1):
            yield Heading(f"Step {number}: {step.name}", 3)
            caveat = (
                " It depends on a choice of basis; the product of all such steps does not."
                * step.basis_dependent
            )
            yield say(sentence(step.hypothesis) + caveat)
            if len(steps) > 1:
                yield from self.equation(sympy.Symbol(f"Lambda_{number}"), step.ratio)
                yield from self.equation(_expectation(number), collected(step.formula("moment")))
                yield Equation(sympy.Symbol(f"f_{number}"), self._short(step.lost_parameters))
        if rest := [[str(n), s.name, size_text(s.df), s.hypothesis] for n, s in enumerate(steps, 1)][
            len(shown) :
        ]:
            yield Heading("Further steps", 3)
            yield Table(["step", "edge", "df", "hypothesis"], elided(rest, 12), "rlrw")

    def statistic(self) -> Iterator[Node]:
        path = self._path
        yield Heading("Statistic and moment")
        yield from self.equation(LAMBDA, path.whole.ratio)
        yield say("Small values of Λ, that is large values of W = −log Λ, reject. The matrices are:")
        yield Table(
            None,
            elided([[Math(symbol), meaning] for symbol, meaning in path.legend.items()], 12),
            "lw",
        )
        yield say("Under the null hypothesis")
        yield from self.equation(_expectation(), path.moment)
        gammas = path.moment.atoms(GammaP)
        parts: list[Any] = ["This holds for ", *self._validity(), "."]
        if any(gamma.args[0] != 1 for gamma in gammas):
            parts += [" Here ", Math(_GAMMA_P)]
            parts += (
                [", and ", Math(_GAMMA_D), " takes steps of d/2."]
                if any(g.args[1] != 1 for g in gammas)
                else ["."]
            )
        yield say(*parts)
        if all(step.offers("betas") for step in path.steps):
            yield say(
                "So Λ is distributed as a product of independent Beta variables, with Beta(a, "
                "0) standing for 1:"
            )
            yield from self.equation(LAMBDA, _as_variables(path.product("betas")), in_law=True)

    def _validity(self) -> Iterator[Any]:
        """From ν > d·(r − 1), and ν − d·(r − 1) + w·h > 0, in each component of the alternative."""
        sampling, bounds = self._problem.sampling, {}
        for block in self._problem.alternative.terms:
            size, room = block.observations(sampling), sympy.sympify(block.spare_freedom(sampling))
            least = sympy.sympify(tidy(sympy.cancel(block.too_few_rows(sampling))))
            bounds[least] = (
                size,
                sympy.expand(-room / block.weight(sampling))
                if not sampling.modified
                else sympy.factor(-room / block.weight(sampling)),
            )
        numbers = [least for least in bounds if least.is_number]
        kept = [least for least in bounds if not least.is_number or least == max(numbers)]
        for number, least in enumerate(kept):
            size, order = bounds[least]
            yield from [
                "; " * bool(number),
                Math(size),
                " > ",
                Math(self._short(least)),
                " and ",
                Math(h),
                " > ",
                Math(self._short(order)),
            ]

    def characteristic_function(self) -> Iterator[Node]:
        cf = self._derivation.cf
        gig, logbeta = split_in(cf)
        yield Heading("Characteristic function")
        yield say("The characteristic function of W splits into a GIG part and a Logbeta part,")
        yield Equation(_phi(), _CF)
        if gig == 1:
            yield say("The GIG part is empty here, so ", Math(_phi("_1")), " = 1.")
        else:
            yield say("The GIG part belongs to a sum of independent Gamma variables with whole shapes:")
            yield from (
                self.equation(_phi("_1"), gig, in_t=True) if self._problem.is_symbolic else self._gig_table()
            )
        if logbeta == 1 or cf.r == 0:
            yield say("The Logbeta part is empty, so the exact law of W is a GIG law.")
            return
        yield say("The Logbeta part is")
        if logbeta.has(Gig):
            yield Equation(_phi("_2"), _QUOTIENT)
        else:
            yield from self.equation(_phi("_2"), logbeta, in_t=True)
        if logbeta.has(Logbeta) and not logbeta.has(Gig):
            yield say("L is the characteristic function of −c·log Y, for a Beta(a, b) variable Y:")
            yield Equation(sympy.Function("L")(*sympy.symbols("a b c")), _LOGBETA)
        if logbeta.has(GammaP) and not logbeta.has(Gig):
            yield say(
                "A step with no known Logbeta part stays whole here. With numbers for the sizes, "
                "a near-exact law takes the largest GIG part out of it."
            )
        yield say("Its total shape, f/2 less the GIG shapes, is")
        yield Equation(sympy.Symbol("r"), self._short(first_shape(self._path, split_in(cf))))

    def _gig_table(self) -> Iterator[Node]:
        path, j = self._path, index("j")
        design = self._problem.ample_design()
        numbers = {
            N: design.sizes[0],
            TOTAL_SIZE: sum(design.sizes),
            self._problem.sampling.size: design.sizes[0],
        }
        found = [
            (factor.args[1], factor.args[0] * power, ranges)
            for ranges, factor, power in factors_of(split_in(self._derivation.cf).gig)
        ]
        if self._problem.rank is None or not all(shape.is_Integer for _, shape, _ in found):
            yield from self.equation(_phi("_1"), split_in(self._derivation.cf).gig, in_t=True)
            return
        found.sort(key=lambda entry: float(entry[0].xreplace(numbers)), reverse=True)
        yield Equation(_phi("_1"), Prod(Gig(*sympy.symbols("s_j lambda_j")), j, 1, len(found)), in_t=True)
        rows: list[Any] = [
            [str(n), Math(rate), str(shape) + " in each sample" * bool(ranges)]
            for n, (rate, shape, ranges) in enumerate(found, 1)
        ]
        yield Table([Math(j), "rate λ", "shape s"], elided(rows, _MOST_RATES), "rrr")
        if len(rows) > _MOST_RATES and all(step.offers("gig") for step in path.steps) and len(path.steps) < 3:
            yield say("In closed form, step by step,")
            yield from self.equation(_phi("_1"), path.product("gig"), in_t=True)
        elif len(rows) > _MOST_RATES:
            yield say(f"In Python, cf.shapes lists all {len(rows)} rates.")


def _with_frac(part: Any) -> Any:
    """x − ⌊x⌋ is the fractional part of x."""
    for floor in part.atoms(sympy.floor):
        if sympy.expand(part + floor - floor.args[0]) == 0:
            return sympy.frac(sympy.together(floor.args[0]), evaluate=False)
    return part


def _as_variables(formula: Any) -> Any:
    """A moment of Beta variables as the variables themselves.

    A power of a factor counts independent copies.
    """
    if formula.is_Pow:
        return Prod(_as_variables(formula.base), COMPONENT, 1, formula.exp)
    if isinstance(formula, Logbeta):
        return sympy.Pow(Beta(*formula.args[:2]), formula.args[2])
    if isinstance(formula, Prod):
        return Prod(_as_variables(formula.args[0]), *formula.args[1:])
    return sympy.Mul(*map(_as_variables, formula.args)) if formula.is_Mul else formula


def alternative_text(derivation: Derivation) -> str:
    if path_of(derivation).problem.request.against is None and not is_number(
        path_of(derivation).problem.null.space.dimension
    ):
        return "unstructured" + ", and separate in each sample" * (derivation.samples != 1)
    return shortened(str(derivation.alternative))


def derivation_nodes(derivation: Derivation, sizes: Any = None, brief: bool = False) -> list[Node]:
    """`brief` leaves out what does not suit a terminal or a notebook."""
    writer = _Writer(derivation)
    nodes: list[Node] = [Heading(f"The likelihood ratio test of {shortened(str(derivation.null), 80)}", 1)]
    nodes += [*writer.hypotheses(), *writer.steps(), *writer.statistic(), *writer.characteristic_function()]
    if not brief:
        nodes += GIG_FORMS if derivation.cf.r == 0 else NEAR_EXACT_FORMS
    if sizes is not None:
        nodes += numeric_nodes(derivation, sizes, not brief)
    return nodes + list(source_nodes(derivation, brief))
