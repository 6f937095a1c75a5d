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


def equal_blocks(order, blocks):
    return np.kron(np.ones((blocks, 1)), np.eye(order // blocks))


def number(text):
    return eval(re.sub(r"√(\d+)", r"\1**0.5", text.replace("−", "-").replace("·", "*")))


def is_index(subscript):
    """R_1, R_2, … name sets of rows, and stand for nothing else."""
    return subscript.is_Symbol and not subscript.name.startswith("R_")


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
    """Quaternion `samples` have their four parts side by side, and a dropout has NaN.

    `null` spans the null's matrices. The design has a mean, and any `covariate` of each sample.
    """

    def __init__(self, legend, samples, sizes, null=(), covariate=None):
        self.legend, self.samples, self.null, self.covariate = legend, samples, null, covariate
        self.is_quaternion = "quaternion" in " ".join(legend.values()).partition("covariance")[0]
        self.sizes = {**sizes, "N": len(samples[0])}
        self.sizes |= {f"N_{number}": len(sample) for number, sample in enumerate(samples, 1)}
        if any(np.isnan(sample).any() for sample in samples):  # N_k or N_g_k rows reach occasion k.
            for number, sample in enumerate(samples, 1):
                prefix = "N" if len(samples) == 1 else f"N_{number}"
                counts = sorted(set((~np.isnan(sample)).sum(axis=0).tolist()), reverse=True)
                self.sizes |= {f"{prefix}_{occasion}": count for occasion, count in enumerate(counts, 1)}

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
                if all(is_index(index) or index == value for index, value in pairs):
                    return meaning, {str(index): int(value) for index, value in pairs if is_index(index)}
        raise KeyError(symbol)

    def covariance(self, meaning, at):
        samples = {g: self.rows(meaning, self.samples[g]) for g in self.whose(meaning, at)}
        rows = np.concatenate([self.residuals(meaning, at, g, own) for g, own in samples.items()])
        rows = np.where(np.isnan(rows), 0, rows)
        if found := re.search("regression on the last (.*?)(,|;|$)", meaning):
            first, last = np.split(rows[:, 0], [-self.size(found[1], at)], axis=1)
            rows = (first - last @ np.linalg.lstsq(last, first)[0])[:, None]

        divisor = re.search("with ((?:(?!with ).)*) as divisor", meaning)[1]
        if divisor.endswith("number of observations"):
            divisor = len(rows)
        elif divisor == "its degrees of freedom":
            means = 0 if "about zero" in meaning or "known mean" in meaning else len(samples)
            means = 1 if "mean of all samples" in meaning else means
            divisor = len(rows) - means * (1 if self.covariate is None else 2)
        else:
            formula = divisor.replace("N_+", str(sum(map(len, self.samples)))).replace("N_g", str(len(rows)))
            divisor = eval(formula.replace("−", "-").replace("·", "*"), dict(self.sizes))
        if not self.is_quaternion:
            return rows[:, 0].T @ rows[:, 0].conj() / divisor
        flip, swap = np.diag([1.0, -1]), np.array([[0.0, 1], [1, 0]])
        units = [np.eye(4), np.kron(np.eye(2), TURN), np.kron(TURN, flip), np.kron(TURN, swap)]
        real_forms = [sum(map(np.kron, units, row[:, :, None])) for row in rows]
        return sum(x @ x.T for x in real_forms) / divisor

    def whose(self, meaning, at):
        if "of sample g" in meaning:
            return [at["g"] - 1]
        found = re.search(r"(?:of sample|over the samples) ([\d–, ]+),", meaning)
        return self.members(found[1], at) if found else range(len(self.samples))

    def members(self, text, at):
        return [place for run in text.replace("–", " to ").split(", ") for place in self.span(run, at)]

    def rows(self, meaning, sample):
        """Rows × parts × variables, whitened."""
        rows = sample.reshape(len(sample), 4 if self.is_quaternion else 1, -1).copy()
        if found := re.search(r"rows that have (?:the )?variables? ([\d–, ]*\d)", meaning):
            rows = rows[~np.isnan(rows[:, 0, self.members(found[1], {})]).any(axis=1)]
        if found := re.search(r"multiplied by (U_\d+)", meaning):
            whitener = self.columns(found[1], {})
            first = rows[..., : len(whitener)]
            first[:] = np.where(np.isnan(first) @ (whitener != 0), np.nan, np.nan_to_num(first) @ whitener)
        return rows

    def residuals(self, meaning, at, g, rows):
        if "from the design" in meaning:
            design = np.column_stack([np.ones(len(rows)), self.covariate[g]])
            return rows - np.tensordot(design @ np.linalg.pinv(design), rows, 1)
        mean = np.nanmean(rows, axis=0)
        if "mean of all samples" in meaning:
            everyone = np.concatenate([self.rows(meaning, self.samples[g]) for g in self.whose(meaning, at)])
            mean = np.nanmean(everyone, axis=0)
        order, spanning = rows.shape[-1], None
        if "about zero" in meaning:
            return rows
        if found := re.search(r"known mean \((.*?)\)", meaning):
            mean = 0 * mean
            mean[0] = [number(entry) for entry in found[1].split(",")]
        elif found := re.search("averaged over its (.*) blocks", meaning):
            spanning = equal_blocks(order, self.size(found[1], at))
        elif found := re.search("for Σ in the null and x with (.*) equal blocks", meaning):
            spanning = np.hstack(
                [matrix @ equal_blocks(order, self.size(found[1], at)) for matrix in self.null]
            )
        elif found := re.search(r"on the columns of (U_\d+)", meaning):
            spanning = self.columns(found[1], at)
        return rows - (mean if spanning is None else mean @ spanning @ np.linalg.pinv(spanning))

    def matrix(self, symbol):
        meaning, at = self.meaning(symbol)
        if "covariance matrix" in meaning:
            return self.covariance(meaning, at)
        if "g" in at or str(symbol.indices[0]).startswith("R_"):
            whole = self.matrix(symbol.base[symbol.indices[0]])
        else:
            whole = self.matrix(sympy.Symbol(str(symbol.base)))
        words = re.split(", for [ℓκα] = |, if ", meaning)[0]
        if found := re.fullmatch(r"the matrix B of (.*) × .*V_α is (.*); its units are (.*)", words):
            copies = [self.columns(found[2], at | {"alpha": a + 1}) for a in range(self.size(found[1], at))]
            units = [self.columns(unit.partition(" = ")[2], at) for unit in split(found[3], ", ")]
            return np.array([[left.T @ whole @ right for right in copies] for left in copies]), units
        order = len(whole) // (4 if self.is_quaternion else 1)
        if found := re.fullmatch(r"the block of \S+ for variables? (.*)", words):
            columns = np.eye(order)[:, self.span(found[1], at)]
        elif "for the variables" in words:
            members = re.findall(r" \{(.*?)\}", words)[at.get("kappa", 1) - 1]
            columns = np.eye(order)[:, self.members(members, at)]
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
            subscripts = [
                each if str(each).startswith("R_") else int(self.value(each, at)) for each in formula.indices
            ]
            return self.matrix(formula.base[tuple(subscripts)])
        if formula is sympy.E:
            return np.e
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
        if name in ("Pow", "exp") and np.ndim(first):
            assert len(first) == parts  # a variance
            first = first[0, 0].real
        if name == "Add" and not all(map(np.ndim, arguments)):  # A variance and a number
            return sum(np.ravel(each)[0].real for each in arguments)
        return {
            "Add": lambda: sum(arguments),
            "Mul": lambda: math.prod(arguments),
            "Pow": lambda: np.longdouble(first) ** arguments[1],
            "exp": lambda: np.exp(np.longdouble(first)),
            "floor": lambda: math.floor(first + 1e-9),
            "Mod": lambda: first % arguments[1],
            "det": lambda: abs(np.linalg.det(first.astype(complex))) ** (1 / parts),
            "tr": lambda: np.trace(first).real / parts,
        }[name]()

    def w(self, statistic):
        return -float(np.log(self.value(statistic, self.sizes)))
