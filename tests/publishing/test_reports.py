import html
import json
import os
import re
import subprocess
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sympy
from scipy.special import digamma
from support import EXAMPLES, LARGE, program

import hypalgebra as ha
from hypalgebra.derivation import Prod
from hypalgebra.publishing import nodes_of
from hypalgebra.publishing.document import Equation

HOSTILE = ["<script>alert(1)</script>", r"\input{x} $a_b$ & 50%", '#panic("x") *b* [l](u)', "高さ\x1b[31m é"]
SUBJECTS = {
    "small": lambda: (ha.derive("block_compound(3, 2)"), 12),
    "symbolic": lambda: (ha.derive("hyper_block(p, k)"), None),
    "large": lambda: (ha.derive(LARGE), 395),
    "samples": lambda: (ha.derive("equal_means(common(block_scalar(p), q))"), None),
    "bridging": lambda: (ha.derive("block_compound(k, p)", "block_circular(k, p)"), None),
    "complex": lambda: (ha.derive("invariant(8, '(1 3 5 7)(2 4 6 8)')"), 10),
    "renamed": lambda: (ha.derive("hyper_block(r, s)"), None),
    "cases": lambda: (ha.derive("equal_means(common(circular(p), m))"), None),
    "moment": lambda: (ha.from_moment(ha.derive("hermitian(2)").moment), 9),
    "unequal": lambda: (ha.derive("equal_means(common(spherical(p), m))", unequal_sizes=True), None),
    "dropouts": lambda: (ha.derive("zero_mean(diagonal(3))", dropouts=True), None),
    "graph": lambda: (ha.derive("antedependent(6, 1)"), 9),
    "data": lambda: (hostile_result(), None),
}


def hostile_result():
    frame = pd.read_csv(EXAMPLES / "iris.csv").set_axis([*HOSTILE, "kind"], axis=1)
    return ha.lr_test(frame.replace({"setosa": HOSTILE[1]}), "compound", groups="kind")


def written(name, kind):
    subject, sizes = SUBJECTS[name]()
    return ha.report(subject, sizes=sizes, to=kind, derivation=name == "data")


@pytest.mark.parametrize("name", SUBJECTS)
@pytest.mark.slow
def test_html_is_self_contained_and_typeset(name):
    page = written(name, "html")
    formulas = re.findall(r"<math.*?</math>", page, re.DOTALL)
    assert len(formulas) > 20 and "@article{" in page
    assert "<svg" in page or name != "data"
    assert not re.search(r"https?://|<script|<link", page)
    for formula in formulas:
        assert "\\" not in "".join(ElementTree.fromstring(formula).itertext())


@pytest.mark.parametrize("name", ["small", "renamed", "complex", "cases", "data"])
@pytest.mark.slow
def test_pdf_needs_no_tex(name):
    pdf = written(name, "pdf")
    assert pdf.startswith(b"%PDF")
    assert len(re.findall(rb"/Type\s*/Page\b", pdf)) >= 2  # an empty document has one page
    assert b"NewCMMath" in pdf  # a font is embedded only if it is used


@pytest.mark.slow
def test_a_large_structure_gives_a_short_report():
    small, large = (len(ha.report(ha.derive(f"block_circular({k}, {k})"), to="tex")) for k in (4, 20))
    assert large < 1.5 * small
    assert max(map(len, str(ha.derive(LARGE)).splitlines())) <= 110


RESIDUE = [
    r"= 1, …, \(?\(\w+ \+ 1\) mod 2",  # a range that is empty or has one member
    r"\.\.\(\(\w+ \+ 1\) mod 2",
    r"Beta\([^=\n]*, 0\)",
    r"GIG part is empty",
    r"·1/",  # a fraction that has come apart
]


@pytest.mark.parametrize(
    ("null", "options"),
    [
        ("block_circular(k, p)", {}),
        ("circular(p)", {"field": "complex"}),
        ("hyper_block(p, k)", {}),
        ("antedependent(p, r)", {}),
        ("equal_means(common(unstructured(p), m))", {}),
    ],
)
def test_a_report_has_no_residue_of_the_machinery(null, options):
    derivation = ha.derive(null, **options)
    page = str(derivation)
    assert [pattern for pattern in RESIDUE if re.search(pattern, page)] == []
    assert all(part in page for part in ("Theorem 2.", "Lemma 1 (", "ρ =", "ω ="))
    for node in nodes_of(derivation):
        if isinstance(node, Equation) and isinstance(node.right, sympy.Expr):
            for term, index, *_ in (each.args for each in node.right.atoms(Prod)):
                assert index.name in re.findall("[a-z]+", str(term)) or str(index) == "g"


def test_odd_and_even_sizes_are_cases():
    page = " ".join(str(ha.derive("circular(p)")).split())
    assert "if p is odd Λ = " in page
    assert "A_3 VᵀAV, where V is column p of F_p, if p is even" in page


def test_complex_blocks_keep_their_copies():
    for null, field in (("block_spherical(k, p)", "complex"), ("kron(spherical(k), hermitian(p))", "real")):
        page = " ".join(str(ha.derive(null, field=field)).split())
        assert "(I_k ⊗ 𝒮_p^(2))" in page


def test_a_report_states_the_alternatives_basis():
    page = " ".join(str(ha.derive("spherical(4)", "compound(4)")).split())
    assert "A_2 VᵀAV, where V is columns 2 to 4 of H_4" in page
    assert "(256/27)^(N·h/2)" in page


def test_users_text_stays_text():
    page, markdown, latex, text = (written("data", kind) for kind in ("html", "md", "tex", "txt"))
    assert html.escape(HOSTILE[0]) in page and "<script>" not in page
    assert "&lt;script&gt;" in markdown and "<script>" not in markdown
    assert r"\[l\](u)" in markdown and r"\$a\_b\$" in markdown
    assert r"\textbackslash{}input\{x\} \$a\_b\$ \& 50\%" in latex and r"\input" not in latex
    assert HOSTILE[1] in text and r"高さ\x1b[31m" in text
    assert "\x1b" not in text + page + markdown + latex


@pytest.mark.parametrize(
    ("subject", "latex", "letters"),
    [
        (lambda: ha.compound(3), r"a & b & b \\ b & a & b \\ b & b & a", "abbbabbba"),
        (
            lambda: ha.bdiag(ha.block_compound(2, 2), ha.compound(3)),
            r"a & b & c & d & 0 & 0 & 0 \\ b & e & d & f & 0 & 0 & 0",
            "abcd000bedf000",
        ),
        (lambda: ha.block_circular("k", "p"), r"I_{2} \otimes \Delta _{2,1}", "I2⊗Δ2,1"),
        (lambda: ha.derive("compound(3)"), "f = 4", "f=4"),  # 6 parameters less 2
    ],
)
def test_formulas_display_in_jupyter(subject, latex, letters):
    shown = subject()
    formulas = re.findall(r"<math.*?</math>", shown._repr_html_(), re.DOTALL)
    assert letters in "".join("".join(ElementTree.fromstring(formula).itertext()) for formula in formulas)
    equations = shown._repr_markdown_().split("$$")[1::2]
    assert any(latex in equation for equation in equations)


def test_tables_display_in_jupyter():
    derivation = ha.derive("compound(3)")
    # W = (9/2)·(log a + 2·log(b/2) − log|A|), where a ~ χ²(8), b ~ χ²(16) and |A| ~ χ²(8)·χ²(7)·χ²(6).
    mean = 4.5 * (2 * digamma(8) - 2 * np.log(2) - digamma(3.5) - digamma(3))
    table = ha.power_table(derivation, {"a": np.eye(3)}, [9], replications=100)
    for subject, row in [
        (derivation.near_exact(9), ["mean of W", f"{mean:.10g}"]),
        (derivation.exact(9).of_lambda, ["mean of W", f"{mean:.10g}"]),
        (ha.lr_test(EXAMPLES / "frets.csv", "compound"), ["degrees of freedom", "8"]),  # 10 less 2
        (table, ["a", "9", "0.05", f"{table.rows[0].power:.4f}", f"{table.rows[0].stderr:.4f}"]),
    ]:
        rows = re.findall("<tr>.*?</tr>", subject._repr_html_())
        assert row in [[cell.text for cell in ElementTree.fromstring(found)] for found in rows]
        markdown = subject._repr_markdown_()
        assert f"| {' | '.join(row)} |" in markdown.splitlines() and "\n| --- |" in markdown


def test_graphs_as_pictures_and_graphml(command, tmp_path):
    for subject, hypothesis in (("6", "compound(6)"), ("block_circular(k, p)", "block_circular(k, p)")):
        for ending, start in (("svg", b"<?xml"), ("png", b"\x89PNG"), ("graphml", b"<?xml")):
            file = tmp_path / f"graph.{ending}"
            assert command("lattice", subject, "-o", file).status == 0
            assert file.read_bytes().startswith(start)
        # matplotlib notes each line of text in a comment beside its outline.
        assert f"<!-- {hypothesis} -->" in (tmp_path / "graph.svg").read_text(encoding="utf-8")
        assert hypothesis in nx.read_graphml(file)
    marked = [name for *_, name in nx.read_graphml(file).edges(data="name")]
    assert marked == ["independence", "equality"]


def test_plots_of_results_and_power(tmp_path):
    figure = ha.plot(hostile_result(), tmp_path / "result.png")
    assert len(figure.axes) == 6
    titles = {axes.get_title() for axes in figure.axes if axes.images}
    samples = {f"sample, {group}" for group in (HOSTILE[1], "versicolor", "virginica")}
    assert titles == {*samples, "fitted under the null"}
    grid = {(a, b): np.diag([1, a, b]) for a in (1, 3) for b in (1, 2, 3)} | {HOSTILE[1]: np.eye(3)}
    figure = ha.plot(
        ha.power_table("spherical(3)", grid, [9, 20], replications=200, seed=1), tmp_path / "power.svg"
    )
    assert [axes.name for axes in figure.axes].count("3d") == 2
    profiles = figure.axes[0].lines
    assert [list(line.get_xdata()) for line in profiles] == [[1, 2, 3], [1, 2, 3]]
    assert [text.get_text() for text in figure.axes[-1].get_legend().texts] == [f"{HOSTILE[1]}, α = 0.05"]


@pytest.mark.slow
@pytest.mark.parametrize("name", SUBJECTS)
def test_latex_compiles_with_nothing_cut_off(name, tmp_path):
    (tmp_path / "report.tex").write_text(written(name, "tex"), encoding="utf-8")
    done = subprocess.run(
        [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "report.tex"],
        cwd=tmp_path,
        capture_output=True,
    )
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-2000:]
    assert "Overfull" not in log


MEASURE = """<script>
const wide = [...document.querySelectorAll('.equation, table, pre, html')]
  .filter(e => e.scrollWidth > e.clientWidth + 2);
const flat = [...document.querySelectorAll('math')].filter(e => !e.getBoundingClientRect().height);
document.title = JSON.stringify([wide.length, flat.length, document.querySelectorAll('mfrac').length]);
</script>"""


@pytest.mark.slow
@pytest.mark.parametrize("name", SUBJECTS)
def test_html_lays_out_in_chromium(name, tmp_path):
    (page := tmp_path / "report.html").write_text(written(name, "html") + MEASURE, encoding="utf-8")
    offline = [
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    flags = [
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        *offline,
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    flags += ["--no-sandbox"] * (
        hasattr(os, "geteuid") and os.geteuid() == 0
    )  # Chromium does not start as root otherwise.
    browser = program("chromium", "chromium-browser", "google-chrome")
    done = subprocess.run(
        [browser, *flags, "--window-size=900,1200", "--dump-dom", page.as_uri()],
        capture_output=True,
        timeout=120,
    )
    too_wide, unset, fractions = json.loads(re.search("<title>(.*?)</title>", done.stdout.decode())[1])
    assert (too_wide, unset) == (0, 0) and fractions > 5


def test_the_legend_defines_every_matrix():
    cliques = " ".join(ha.derive("graphical(4, '1-3 3-2 2-4')").legend.values())
    assert all(members in cliques for members in ("{1, 3}", "{2–3}", "{2, 4}"))
    assert "residuals" in next(iter(ha.derive("compound(3)", rank=3).legend.values()))
    assert "residuals" not in next(iter(ha.derive("compound(3)").legend.values()))
    derivation = ha.derive("constant_mean(unstructured(3))")
    matrices = derivation.statistic.atoms(sympy.Indexed)
    assert len(matrices) == 2 and matrices <= set(derivation.legend)


def test_a_size_gives_way_to_the_letters_of_the_report():
    assert "f = (f′^2 + f′ − 4)/2" in str(ha.derive("compound(f)"))
