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
from support import EXAMPLES, LARGE, program

import hypalgebra as ha
from hypalgebra.derivation.symbolic.symbols import GammaP, Prod, det, h
from hypalgebra.publishing.math.dialects import LATEX, TEXT
from hypalgebra.publishing.math.typesetting import Typesetter

HOSTILE = ["<script>alert(1)</script>", r"\input{x} $a_b$ & 50%", '#panic("x") *b* [l](u)', "高さ\x1b[31m é"]
SUBJECTS = {
    "small": lambda: (ha.derive("block_compound(3, 2)"), 12),
    "symbolic": lambda: (ha.derive("hyper_block(p, k)"), None),
    "large": lambda: (ha.derive(LARGE), 395),
    "samples": lambda: (ha.derive("equal_means(common(block_scalar(p), q))"), None),
    "bridging": lambda: (ha.derive("block_compound(k, p)", "block_circular(k, p)"), None),
    "complex": lambda: (ha.derive("invariant(8, '(1 3 5 7)(2 4 6 8)')"), 10),
    "renamed": lambda: (ha.derive("hyper_block(r, s)"), None),
    "graph": lambda: (ha.derive("antedependent(6, 1)"), 9),
    "data": lambda: (hostile_result(), None),
}


def hostile_result():
    frame = pd.read_csv(EXAMPLES / "iris.csv").set_axis([*HOSTILE, "kind"], axis=1)
    return ha.lr_test(frame.replace({"setosa": HOSTILE[1]}), "compound", groups="kind")


def written(name, kind):
    subject, sizes = SUBJECTS[name]()
    return ha.report(subject, sizes=sizes, to=kind)


@pytest.mark.parametrize("name", SUBJECTS)
def test_html_is_self_contained_and_typeset(name):
    page = written(name, "html")
    formulas = re.findall(r"<math.*?</math>", page, re.DOTALL)
    assert len(formulas) > 20 and "<svg" in page and "@misc{" in page
    assert not re.search(r"https?://|<script|<link", page)
    for formula in formulas:
        assert "\\" not in "".join(ElementTree.fromstring(formula).itertext())


@pytest.mark.parametrize("name", ["small", "renamed", "complex", "data"])
def test_pdf_needs_no_tex(name):
    assert written(name, "pdf").startswith(b"%PDF")


def test_a_large_structure_gives_a_short_report():
    small, large = (len(ha.report(ha.derive(f"block_circular({k}, {k})"), to="tex")) for k in (4, 20))
    assert large < 1.5 * small
    assert max(map(len, str(ha.derive(LARGE)).splitlines())) <= 110


def test_users_text_stays_text():
    page, markdown, text = (written("data", kind) for kind in ("html", "md", "txt"))
    assert html.escape(HOSTILE[0]) in page
    assert "<script>" not in markdown and r"\[l\](u)" in markdown and r"\$a\_b\$" in markdown
    assert HOSTILE[1] in text and "\x1b" not in text + page + markdown


p, j, A = sympy.symbols("p j A")


@pytest.mark.parametrize(
    ("formula", "in_t", "text", "latex"),
    [
        (det(A) ** (ha.N / 2), False, "|A|^(N/2)", r"\left|A\right|^{N/2}"),
        (p * (p - 1) / 2, False, "p·(p − 1)/2", r"\frac{p\, {(p - 1)}}{2}"),
        (Prod(GammaP(p, 1, j + h) / GammaP(p, 1, j), j, 1, p), True, "∏[j=1..p] Γ_p(j − it)/Γ_p(j)", None),
        (2 ** (ha.N * (h + 1)), True, "2^(N·(1 − it))", None),
        (p ** (-h * p / 2), True, "p^(p·it/2)", None),
        (1 - 3 / (2 * ha.N), False, "1 − 3/(2·N)", r"1 - \frac{3}{2 N}"),
    ],
)
def test_typesetting(formula, in_t, text, latex):
    assert Typesetter(TEXT, in_t).inline(formula) == text
    assert latex in (None, Typesetter(LATEX, in_t).inline(formula))


def test_objects_display_in_jupyter():
    derivation = ha.derive("compound(3)")
    for subject, expected in [
        (ha.compound(3), "<math"),
        (ha.bdiag(ha.block_compound(2, 2), ha.compound(3)), "<math"),
        (ha.block_circular("k", "p"), "<math"),
        (derivation, "<math"),
        (derivation.near_exact(9), "<table"),
        (derivation.exact(9).of_lambda, "<table"),
        (ha.lr_test(EXAMPLES / "frets.csv", "compound"), "<table"),
        (ha.power_table(derivation, {"a": np.eye(3)}, [9], replications=100), "<table"),
    ]:
        assert expected in subject._repr_html_()
        assert {"<math": "$$", "<table": "| --- |"}[expected] in subject._repr_markdown_()


def test_graphs_as_pictures_and_graphml(command, tmp_path):
    for subject in ("6", "block_circular(k, p)"):
        for ending, start in (("svg", b"<?xml"), ("png", b"\x89PNG"), ("graphml", b"<?xml")):
            file = tmp_path / f"graph.{ending}"
            assert command("lattice", subject, "-o", file).status == 0
            assert file.read_bytes().startswith(start)
    marked = [name for *_, name in nx.read_graphml(file).edges(data="name")]
    assert marked == ["independence", "equality"]


def test_plots_of_results_and_power(tmp_path):
    assert len(ha.plot(hostile_result(), tmp_path / "result.png").axes) == 6
    grid = {(a, b): np.diag([1, a, b]) for a in (1, 3) for b in (1, 2, 3)} | {HOSTILE[1]: np.eye(3)}
    figure = ha.plot(
        ha.power_table("spherical(3)", grid, [9, 20], replications=200, seed=1), tmp_path / "power.svg"
    )
    assert [axes.name for axes in figure.axes].count("3d") == 2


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
    flags += ["--no-sandbox"] * (os.geteuid() == 0)  # Chromium does not start as root otherwise.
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
    derivation = ha.derive("constant_mean(unstructured(3))")
    assert derivation.statistic.atoms(sympy.Indexed) <= set(derivation.legend)


def test_a_size_gives_way_to_the_letters_of_the_report():
    assert "f = (f′^2 + f′ − 4)/2" in str(ha.derive("compound(f)"))
