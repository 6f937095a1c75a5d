"""A reader who has only the page: a statistic, and the words of its legend. Nothing here asks the engine."""

import math
import re

import numpy as np
import sympy

TURN = np.array([[0.0, -1], [1, 0]])


def helmert(order):
    columns = [np.ones(order) / np.sqrt(order)]
    for j in range(2, order + 1):
        columns.append(np.array([1] * (j - 1) + [1 - j] + [0] * (order - j)) / np.sqrt(j * (j - 1)))
    return np.column_stack(columns)


def hartley(order):
    frequencies = [0, *(sign * j for j in range(1, order) for sign in (1, -1))][:order]
    angles = 2 * np.pi * np.outer(range(order), frequencies) / order
    return (np.cos(angles) + np.sin(angles)) / np.sqrt(order)


def two_level(groups, within):
    inner = helmert(within)
    return np.hstack([np.kron(helmert(groups), inner[:, :1]), np.kron(np.eye(groups), inner[:, 1:])])


def number(text):
    return eval(re.sub(r"√(\d+)", r"\1**0.5", text.replace("−", "-").replace("·", "*")))


def split(text, separator):
    """At the separators that stand outside all brackets."""
    depth, parts, start = 0, [], 0
    for place, character in enumerate(text):
        depth += (character in "({[") - (character in ")}]")
        if depth == 0 and text.startswith(separator, place):
            parts.append(text[start:place])
            start = place + len(separator)
    return [*parts, text[start:]]


class Reader:
    """Quaternion `samples` have their four parts side by side. `null` spans the null's matrices."""

    def __init__(self, legend, samples, sizes, null=()):
        self.legend, self.samples, self.sizes, self.null = legend, samples, sizes, null
        self.is_quaternion = "quaternion" in " ".join(legend.values()).partition("covariance")[0]

    def size(self, text, at):
        lists = {name: value for name, value in self.sizes.items() if isinstance(value, list)}
        text = text.replace("−", "-").replace("·", "*").replace("^", "**").replace(" mod ", " % ")
        text = text.replace("⌊", "floor(").replace("⌋", ")")
        term = r" ((?:\w[ₗᵢ]\*?)+|\([^()]*\))"
        text = re.sub(r"Σ_\{i<ℓ\}" + term, lambda m: f"sum({m[1]} for i in range(ℓ - 1))", text)
        text = re.sub("Σₗ" + term, lambda m: f"sum({m[1].replace('ₗ', 'ᵢ')} for i in range(m))", text)
        text = text.replace("ₗ", "[ℓ - 1]").replace("ᵢ", "[i]").replace("ℓ", "ell")
        names = {**self.sizes, **lists, "floor": math.floor, "κ": at.get("kappa"), "α": at.get("alpha")}
        value = eval(text, names | {"ell": at.get("ell")})
        assert value == int(value)
        return int(value)

    def span(self, text, at):
        ends = [self.size(end, at) for end in text.split(" to ")]
        return list(range(ends[0] - 1, ends[-1]))

    def columns(self, text, at):
        factors = split(text, " ⊗ ")
        if len(factors) > 1:
            return np.kron(self.columns(factors[0], at), self.columns(" ⊗ ".join(factors[1:]), at))
        if found := re.fullmatch(r"columns? (.*) of (\S_.*)", text):
            return self.columns(found[2], at)[:, self.span(found[1], at)]
        factors = split(text, "·")
        if len(factors) > 1:
            return self.columns(factors[0], at) @ self.columns("·".join(factors[1:]), at)
        if text.startswith("("):
            return self.columns(text[1:-1], at)
        if text.startswith("["):
            return np.array([[number(entry) for entry in row.split()] for row in text[1:-1].split(";")])
        letter, below = text.split("_", 1)
        orders = [self.size(order, at) for order in split(below.removeprefix("{").removesuffix("}"), ",")]
        if letter == "U":
            listed = re.findall(r"\(([^()]*)\)", self.legend[sympy.IndexedBase("U")[orders[0]]])
            return np.array([[number(entry) for entry in column.split(",")] for column in listed]).T
        assert letter == "I" or any(str(key).startswith(f"{letter}[") for key in self.legend)
        return {"I": np.eye, "H": helmert, "F": hartley, "G": two_level}[letter](*orders)

    def meaning(self, symbol):
        """That of a matrix, and the value of each index in it."""
        if symbol.is_Symbol:
            return self.legend[symbol], {}
        for key, meaning in self.legend.items():
            if key.is_Indexed and key.base == symbol.base and len(key.indices) == len(symbol.indices):
                pairs = list(zip(key.indices, symbol.indices, strict=True))
                if all(index.is_Symbol or index == value for index, value in pairs):
                    return meaning, {str(index): int(value) for index, value in pairs if index.is_Symbol}
        raise KeyError(symbol)

    def covariance(self, meaning, at):
        samples = [self.samples[at["g"] - 1]] if "of sample g" in meaning else self.samples
        overall = np.vstack(samples).mean(axis=0)
        residuals = []
        for sample in samples:
            mean = overall if "mean of all samples" in meaning else sample.mean(axis=0)
            if "about zero" in meaning:
                mean = 0 * mean
            elif found := re.search("averaged over its (.*) blocks", meaning):
                blocks = self.size(found[1], at)
                mean = np.tile(mean.reshape(blocks, -1).mean(axis=0), blocks)
            elif found := re.search("for Σ in the null and x with (.*) equal blocks", meaning):
                blocks = self.size(found[1], at)
                constants = np.kron(np.ones((blocks, 1)), np.eye(len(mean) // blocks))
                spanning = np.hstack([matrix @ constants for matrix in self.null])
                mean = spanning @ np.linalg.lstsq(spanning, mean)[0]
            residuals.append(sample - mean)
        rows = np.vstack(residuals)
        if found := re.search(r"multiplied by (U_\d+)", meaning):
            rows = rows @ self.columns(found[1], at)
        divisor = len(rows) - len(samples) * ("degrees of freedom as divisor" in meaning)
        if not self.is_quaternion:
            return rows.T @ rows.conj() / divisor
        flip, swap = np.diag([1.0, -1]), np.array([[0.0, 1], [1, 0]])
        units = [np.eye(4), np.kron(np.eye(2), TURN), np.kron(TURN, flip), np.kron(TURN, swap)]
        real_forms = [sum(map(np.kron, units, row.reshape(4, -1, 1))) for row in rows]
        return sum(x @ x.T for x in real_forms) / divisor

    def matrix(self, symbol):
        meaning, at = self.meaning(symbol)
        if "covariance matrix" in meaning:
            return self.covariance(meaning, at)
        whole = self.matrix(symbol.base[at["g"]] if "g" in at else sympy.Symbol(str(symbol.base)))
        words = re.split(", for [ℓκα] = |, if ", meaning)[0]
        if found := re.fullmatch(r"the matrix B of (.*) × .*V_α is (.*); its units are (.*)", words):
            copies = [self.columns(found[2], at | {"alpha": a + 1}) for a in range(self.size(found[1], at))]
            units = [self.columns(unit.partition(" = ")[2], at) for unit in split(found[3], ", ")]
            return np.array([[left.T @ whole @ right for right in copies] for left in copies]), units
        order = len(whole) // (4 if self.is_quaternion else 1)
        if found := re.fullmatch(r"the block of \S+ for variables? (.*)", words):
            columns = np.eye(order)[:, self.span(found[1], at)]
        elif "for the variables" in words:
            members = re.findall(r"\{(.*?)\}", words)[at.get("kappa", 1) - 1].replace("–", " to ")
            columns = np.eye(order)[:, [place for run in members.split(", ") for place in self.span(run, at)]]
        else:
            columns = self.columns(re.fullmatch(r"Vᵀ\S+V, where V is (.*)", words)[1], at)
        if self.is_quaternion:
            columns = np.kron(np.eye(4), columns)
        return columns.T @ whole @ columns

    def value(self, formula, at):
        """A number, or a matrix."""
        if formula.is_Symbol and formula.name in at:
            return at[formula.name]
        if formula.is_Indexed and str(formula.base) in at:
            return at[str(formula.base)][self.value(formula.indices[0], at) - 1]
        if formula.is_Symbol:
            return self.matrix(formula)
        if formula.is_Indexed:
            return self.matrix(formula.base[tuple(int(self.value(index, at)) for index in formula.indices)])
        if formula.is_Rational:
            return int(formula) if formula.is_Integer else float(formula)
        if isinstance(formula, sympy.Sum | sympy.Product):
            *inner, (index, low, high) = formula.limits
            term = formula.func(formula.function, *inner) if inner else formula.function
            places = range(int(self.value(low, at)), int(self.value(high, at)) + 1)
            terms = [self.value(term, at | {index.name: place}) for place in places]
            return sum(terms) if isinstance(formula, sympy.Sum) else math.prod(terms)
        if formula.is_Pow and self.value(formula.exp, at) == 0:
            return 1  # The block is not there at these parities.
        return self.applied(type(formula).__name__, [self.value(argument, at) for argument in formula.args])

    def applied(self, name, arguments):
        first, parts = arguments[0], 4 if self.is_quaternion else 1
        if name.startswith("P_"):
            blocks, units = first
            copies = len(blocks)
            along = [np.einsum("ab,abij->ij", unit, blocks) / copies for unit in [np.eye(copies), *units]]
            if name == "P_2":
                return along[0] + 1j * along[1]
            real_form = sum(map(np.kron, [np.eye(copies), *units], along))
            return np.array([[np.linalg.det(real_form) ** (1 / copies)]])
        if name == "Pow" and np.ndim(first):
            assert len(first) == parts  # a variance
            return np.longdouble(first[0, 0].real) ** arguments[1]
        return {
            "Add": lambda: sum(arguments),
            "Mul": lambda: math.prod(arguments),
            "Pow": lambda: np.longdouble(first) ** arguments[1],
            "floor": lambda: math.floor(first + 1e-9),
            "Mod": lambda: first % arguments[1],
            "det": lambda: abs(np.linalg.det(first.astype(complex))) ** (1 / parts),
            "tr": lambda: np.trace(first).real / parts,
        }[name]()

    def w(self, statistic):
        at = {**self.sizes, "N": len(self.samples[0])}
        at |= {f"N_{number}": len(sample) for number, sample in enumerate(self.samples, 1)}
        return -float(np.log(self.value(statistic, at)))
