"""A formula in LaTeX as MathML, mended where browsers would set latex2mathml's output badly."""

import re

_FLOOR_OR_BRACE = r"&#x0230[AB];|&#x0007[BD];"  # ⌊ ⌋ { }
_GREEK_CAPITAL = r"&#x00(?:393|394|39B|3A3|3A6);"  # Γ Δ Λ Σ Φ
_SLASH = "&#x0002F;"
_SUM = "&#x02211;"
_PRODUCT = "&#x0220F;"


def mathml(latex: str, display: bool) -> str:
    """A <math> element. `display` gives the tall fractions and signs of an equation on its own line."""
    from latex2mathml.converter import convert

    # Browsers ignore the attribute that asks for an upright letter, and \sim would come out as a tilde.
    latex = re.sub(r"\\mathrm(?=\{\w\})", r"\\text", latex).replace(r"\sim", r"\;∼\;")
    if display:
        return _with_limits_stacked(_mended(convert(rf"\displaystyle {latex}")))
    return _mended(convert(latex))


def _mended(markup: str) -> str:
    # Browsers stretch a plain slash or bracket to the height of its whole row.
    markup = markup.replace(f"<mo>{_SLASH}</mo>", '<mo stretchy="false" lspace="0" rspace="0">/</mo>')
    markup = re.sub(f"<mo>({_FLOOR_OR_BRACE})</mo>", r'<mo stretchy="false">\1</mo>', markup)
    # Greek capitals are upright, as in TeX.
    markup = re.sub(f"<mi>({_GREEK_CAPITAL})</mi>", r'<mi mathvariant="normal">\1</mi>', markup)
    # HTML needs no namespace, and without it a page holds no address at all.
    return markup.replace(' xmlns="http://www.w3.org/1998/Math/MathML"', "")


def _with_limits_stacked(markup: str) -> str:
    """The limits of ∑ and ∏ go under and over the sign, and not beside it."""
    markup = re.sub(f"<msubsup>(<mo>(?:{_PRODUCT}|{_SUM})</mo>)", r"<munderover>\1", markup)
    markup = re.sub(f"<msub>(<mo>(?:{_PRODUCT}|{_SUM})</mo>)", r"<munder>\1", markup)
    return _with_matching_ends(markup)


def _with_matching_ends(markup: str) -> str:
    """Give each element that was renamed at its start the same name at its end."""
    opened: list[str] = []

    def matched(tag: re.Match[str]) -> str:
        if tag["closes"]:
            return f"</{opened.pop()}>"
        opened.append(tag["name"])
        return tag[0]

    return re.sub(r"<(?P<closes>/?)(?P<name>msubsup|munderover|msub|munder)>", matched, markup)
