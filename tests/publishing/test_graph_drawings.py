import html
import re
import subprocess
import sys
from itertools import combinations, cycle, pairwise

import networkx as nx
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.transforms import Bbox
from support import program

import hypalgebra as ha
from hypalgebra.publishing.document import Graph, Heading
from hypalgebra.publishing.formats.html import as_html
from hypalgebra.publishing.formats.latex import as_latex
from hypalgebra.publishing.formats.markdown import as_markdown
from hypalgebra.publishing.formats.pdf import as_pdf
from hypalgebra.publishing.formats.text import as_text
from hypalgebra.publishing.plots.pictures import figure_of

# A4 less margins of 2.2 cm, in TeX's points.
TEXT_WIDTH = 16.6 / 2.54 * 72.27
TEXT_HEIGHT = 25.3 / 2.54 * 72.27


def with_steps(bare):
    """The graph with its edges in a fixed order, a name on each, and a path from top to bottom."""
    graph = nx.DiGraph()
    graph.add_nodes_from(bare.nodes(data=True))
    names = cycle(["independence", "independence, equality", "sphericity"])
    for edge in sorted(bare.edges):
        graph.add_edge(*edge, name=next(names), df=bare.edges[edge].get("df", 1))
    top, *_, bottom = nx.topological_sort(graph)
    path = nx.shortest_path(graph, top, bottom)
    nx.set_node_attributes(graph, dict.fromkeys(path, True), "on_path")
    nx.set_edge_attributes(graph, dict.fromkeys(pairwise(path), True), "on_path")
    return graph


def triangle():
    graph = nx.DiGraph()
    graph.add_node("wide", parameters=3, on_path=True)
    graph.add_node("middle", parameters="2·p", also="other", on_path=False)
    graph.add_node("narrow", parameters=1, on_path=True)
    graph.add_edge("wide", "middle", name="independence", df="p − 1", on_path=False)
    graph.add_edge("wide", "narrow", name="independence, equality", df=2, on_path=True)
    graph.add_edge("middle", "narrow")
    return graph


def with_markup():
    graph = nx.DiGraph()
    graph.add_edge("<script>\x1b", r"\input{x} $^$", name='"]|#panic()', df=1, on_path=True)
    graph.nodes["<script>\x1b"]["also"] = "高 & 5%"
    return graph


GRAPHS = {
    "lattice(4)": lambda: with_steps(ha.lattice(4)),
    "lattice(6)": lambda: with_steps(ha.lattice(6)),
    "lattice(8)": lambda: with_steps(ha.lattice(8)),
    "samples": lambda: ha.derive("common(block_scalar([2, 3]), 2)").graph,
    "symbolic": lambda: ha.derive("block_circular(k, p)").graph,
    "crossing": lambda: with_steps(nx.DiGraph([("a", "c"), ("a", "d"), ("b", "c"), ("b", "d")])),
    "tall": lambda: with_steps(nx.path_graph([f"step {number}" for number in range(16)], nx.DiGraph)),
    "wide": lambda: with_steps(nx.DiGraph([("top", f"block_circular({k}, 2)") for k in range(15)])),
    "single": lambda: nx.empty_graph(["alone"], nx.DiGraph),
    "markup": with_markup,
}


def test_plain_text_lists_the_edges():
    assert as_text([Graph(triangle())]).splitlines() == [
        "    wide: 3 parameters",
        "      → middle: independence, p − 1 df",
        "      ⇒ narrow: independence, equality, 2 df",
        "    middle = other: 2·p parameters",
        "      → narrow",
        "    narrow: 1 parameter",
        "    The steps of the path are marked ⇒.",
    ]


def test_markdown_has_a_mermaid_diagram_with_the_path_marked():
    lines = as_markdown([Graph(triangle())]).splitlines()
    assert lines.pop(-3).startswith("  classDef onPath fill:")
    assert lines == [
        "```mermaid",
        "flowchart TD",
        '  n0["wide<br>3 parameters"]',
        '  n1["middle<br>= other"]',
        '  n2["narrow<br>1 parameter"]',
        '  n0 -->|"independence"| n1',
        '  n0 ==>|"independence, equality, 2 df"| n2',
        "  n1 --> n2",
        "  class n0,n2 onPath",
        "```",
    ]


def test_html_and_pdf_hold_the_picture():
    nodes = [Graph(triangle())]
    # matplotlib notes each line of text in a comment beside its outline.
    lines = re.findall("<!-- (.*?) -->", as_html(nodes))
    assert {"wide", "= other", "1 parameter", "independence,", "2 df"} <= set(lines)
    assert len(as_pdf(nodes)) > 2 * len(as_pdf([]))


def test_users_text_stays_text():
    nodes = [Graph(with_markup())]
    page, markdown, latex, text = (write(nodes) for write in (as_html, as_markdown, as_latex, as_text))
    assert "\x1b" not in page + markdown + latex + text
    assert "<script" not in page and html.escape("<script>") in page
    assert '["#60;script#62;#92;x1b<br>= 高 #38; 5#37;"]' in markdown
    assert '|"#34;#93;#124;#35;panic#40;#41;, 1 df"|' in markdown
    assert r"\textbackslash{}input\{x\} \$\textasciicircum{}\$" in latex and r"\& 5\%" in latex
    assert r'⇒ \input{x} $^$: "]|#panic(), 1 df' in text
    assert as_pdf(nodes).startswith(b"%PDF")  # Typst would raise at #panic(), and matplotlib at $^$


def overlapping(boxes):
    return [pair for pair in combinations(boxes, 2) if Bbox.overlaps(*pair)]


@pytest.mark.parametrize("name", [name for name in GRAPHS if name != "markup"])
def test_nothing_overlaps_in_the_figure(name):
    graph = GRAPHS[name]()
    figure = figure_of(Graph(graph))
    FigureCanvasAgg(figure).draw()
    texts = [text for text in figure.axes[0].texts if text.get_text()]
    assert len(texts) == len(graph) + len(graph.edges)
    assert overlapping([(text.get_bbox_patch() or text).get_window_extent() for text in texts]) == []


POINT = r"\((-?[\d.]+),(-?[\d.]+)\)"


def numbers(pattern, latex):
    return [list(map(float, found.groups())) for found in re.finditer(pattern, latex)]


@pytest.mark.parametrize("name", GRAPHS)
def test_the_latex_picture_fits_a_page_and_no_line_enters_a_box(name):
    graph = GRAPHS[name]()
    latex = as_latex([Graph(graph)])
    [[unit]] = numbers(r"\\unitlength\}\{([\d.]+)pt", latex)
    [[width, height, left, bottom]] = numbers(rf"\\begin\{{picture\}}{POINT}{POINT}", latex)
    assert width * unit <= TEXT_WIDTH and height * unit <= TEXT_HEIGHT

    rounding = 0.02
    picture = Bbox.from_bounds(left, bottom, width, height).padded(rounding)
    frames = [Bbox.from_bounds(*box) for box in numbers(rf"\\put{POINT}\{{\\framebox{POINT}", latex)]
    assert len(frames) == len(graph) and overlapping(frames) == []
    assert all(picture.count_contains(frame.corners()) == 4 for frame in frames)

    lines = [np.linspace(ends[:2], ends[-2:], 50) for ends in numbers(rf"\\qbezier{POINT * 3}", latex)]
    assert len(lines) >= len(graph.edges)
    barb = 0.3  # that of a flat arrow may reach over the frame
    assert not any(frame.padded(-barb).count_contains(line) for frame in frames for line in lines)


def test_latex_draws_the_path_with_a_thicker_pen():
    latex = as_latex([Graph(triangle())])
    parts = re.findall(r"\\linethickness\{([\d.]+)pt\}(.*?)(?=\\linethickness|\\end)", latex, re.DOTALL)
    thinnest = min(float(pen) for pen, _ in parts)
    thick = [re.findall(r"\\strut (.*?)\}", part) for pen, part in parts if float(pen) > thinnest]
    assert thick == [
        ["wide", "3 parameters"],
        ["narrow", "1 parameter"],
        ["independence,", "equality", "2 df"],
    ]


def test_formats_of_text_draw_a_graph_without_matplotlib():
    script = (
        "import sys, networkx as nx\n"
        "from hypalgebra.publishing.document import Graph\n"
        "from hypalgebra.publishing.formats import latex, markdown, text\n"
        "for write in (latex.as_latex, markdown.as_markdown, text.as_text):\n"
        "    write([Graph(nx.DiGraph([('a', 'b')]))])\n"
        "assert 'matplotlib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
@pytest.mark.parametrize("name", GRAPHS)
def test_latex_compiles_to_one_page(name, tmp_path):
    (tmp_path / "graph.tex").write_text(as_latex([Heading("Path"), Graph(GRAPHS[name]())]), encoding="utf-8")
    done = subprocess.run(
        [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "graph.tex"],
        cwd=tmp_path,
        capture_output=True,
    )
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-2000:]
    assert "Overfull" not in log and "(1 page," in log
