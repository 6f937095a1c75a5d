"""Whatever comes in, only a result or a HypalgebraError comes out."""

import numpy as np
import pytest
from compositions.generator import SIGNATURES
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EXAMPLES, close

import hypalgebra as ha

NAMES = [form.removesuffix("!") for form in SIGNATURES if form != "&"]
ATOMS = [
    "0",
    "1",
    "2",
    "3",
    "-1",
    "2.5",
    "1e400",
    "10**30",
    "p",
    "k",
    "p-1",
    "p/2",
    "N",
    "[]",
    "[1, 2]",
    "[p, 2]",
    "None",
    "''",
]
ATOMS += [
    "'a b; b a'",
    "'(1 2)'",
    "'1-2'",
    "[[1, 0], [0, 2]]",
    "[[0]]",
    "[[1, p]]",
    "blocks=2",
    "compound(2)",
    "unstructured(2)",
    "spherical",
]
expressions = st.recursive(
    st.sampled_from(ATOMS),
    lambda parts: st.builds(
        lambda name, given: f"{name}({', '.join(given)})", st.sampled_from(NAMES), st.lists(parts, max_size=3)
    ),
    max_leaves=5,
)
PIECES = [
    *"(),;.\"'\n\r\t -[]=*/0#é\0",
    "1e999",
    "99999999",
    "NA",
    "h",
    "**",
    "p",
    "[[edge]]",
    "upto(1, 10**9)",
    "gamma(h)",
]


@st.composite
def damaged(draw, text):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        text = (
            text[:start]
            + draw(st.sampled_from(["", *PIECES]))
            + text[start + draw(st.sampled_from([0, 0, 1, 2, 9])) :]
        )
    return text


def outcome(call):
    try:
        return call()
    except ha.HypalgebraError as error:
        assert len(str(error).split()) > 2
        return None


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


@settings(max_examples=400)
@given(
    st.one_of(expressions, damaged("common(kron(circular(3), pattern('a b; b c')), 2)"), st.text(max_size=20))
)
def test_structure_language(text):
    derivation = outcome(lambda: ha.derive(text))
    if derivation and (law := outcome(lambda: derivation.exact(derivation.null.dimension + 3))):
        assert 0 <= law.sf(derivation.df / 2) <= 1


@settings(max_examples=120)
@given(damaged((EXAMPLES / "catalog" / "twins.toml").read_text(encoding="utf-8")))
def test_catalog_reader(folder, text):
    (file := folder / "entry.toml").write_text(text, encoding="utf-8")
    catalog = outcome(lambda: ha.load_catalog(file))
    derivation = catalog and outcome(lambda: ha.derive("twins(2)", catalog=catalog))
    if derivation and (law := outcome(lambda: derivation.exact(20))):
        # This law comes from the file's edges, and a test's from the two hypotheses alone.
        x = np.random.default_rng(1).standard_normal((20, derivation.null.dimension))
        assert law.mean() == close(ha.lr_test(x, "twins(2)", catalog=catalog).law.mean())


cells = st.sampled_from(["1", "2.5", "-3", "4,5", "", "NA", "x", '"', "1e308", "1e-320", "g", "7 8"])
grids = st.builds(
    lambda rows, mark: "\n".join(map(mark.join, rows)),
    st.lists(st.lists(cells, max_size=3), max_size=8),
    st.sampled_from(",; \t"),
)
DENTAL = "\n".join((EXAMPLES / "dental_wide.csv").read_text(encoding="utf-8").splitlines()[::2])


@settings(max_examples=400)
@given(
    st.one_of(st.binary(max_size=60), grids.map(str.encode), damaged(DENTAL).map(str.encode)),
    st.sampled_from([{}, {"groups": "2"}, {"adjust": "1"}, {"long": "1,2,3"}, {"contrasts": True}]),
)
def test_table_reader(folder, content, options):
    (file := folder / "table.csv").write_bytes(content)
    result = outcome(lambda: ha.lr_test(file, "spherical", **options))
    assert result is None or 0 <= result.pvalue <= 1


@settings(max_examples=100)
@given(
    damaged(
        (EXAMPLES / "hyper_block_power.toml")
        .read_text(encoding="utf-8")
        .split('[[study]]\nname = "ind')[0]
        .replace(', "1 2", "1/2 2", "1/3 2", "1/3 3"', "")
    )
)
def test_scenario_reader(folder, text):
    (file := folder / "study.toml").write_text(text, encoding="utf-8")
    scenarios = outcome(lambda: ha.read_scenarios(file))
    assert scenarios is None or all(isinstance(case, ha.Scenario) for case in scenarios.values())
