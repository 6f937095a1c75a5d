"""The code in docs/r.md runs in R, prints what the page shows, and agrees with R's own figures."""

import doctest
import os
import re
import shutil
import subprocess
import sys

import pytest
from support import EXAMPLES, ROOT, program

pytestmark = pytest.mark.slow

PAGE = (ROOT / "docs" / "r.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"^```r\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)
END_OF_BLOCK = "-- end of block --"
NEEDS = 'stopifnot(packageVersion("reticulate") >= "1.46"); library(car); library(nlme)'


@pytest.fixture
def run_r(tmp_path):
    """Run code in a folder that looks like a clone. The R that .ci/run installs comes first."""
    rscript = program(str(ROOT / ".venv-r" / "bin" / "Rscript"), "Rscript")
    shutil.copytree(EXAMPLES, tmp_path / "docs" / "examples")
    (tmp_path / ".venv").symlink_to(sys.prefix)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("RETICULATE")}

    def run(code):
        (tmp_path / "page.R").write_text(code, encoding="utf-8")
        return subprocess.run(
            [rscript, "--vanilla", "page.R"],
            cwd=tmp_path,
            env={**environment, "LC_ALL": "C.UTF-8"},
            capture_output=True,
            encoding="utf-8",
            timeout=600,
        )

    if run(NEEDS).returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("R lacks reticulate 1.46, car or nlme")
    return run


def trimmed(lines):
    """R ends some lines with spaces, which the page leaves out."""
    return "".join(f"{line.rstrip()}\n" for line in lines)


def test_the_page_prints_what_it_shows_and_its_checks_hold(run_r):
    done = run_r("".join(f'{block}\ncat("{END_OF_BLOCK}\\n")\n' for block in BLOCKS))
    assert done.returncode == 0, done.stderr
    outputs = done.stdout.split(f"{END_OF_BLOCK}\n")[:-1]
    for block, output in zip(BLOCKS, outputs, strict=True):
        shown = trimmed(re.findall(r"^#> ?(.*)", block, re.MULTILINE)).replace("...\n", "...")
        printed = trimmed(output.splitlines())
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed
    for function in ("mauchly.test(", "car::Anova(", "gls("):
        assert any(function in block and "stopifnot(" in block for block in BLOCKS)


def test_the_pages_check_of_agreement_can_fail(run_r):
    cases = "agree(1:2, c(1, 2)), agree(1e-20, 2e-20), agree(1, 1 + 1e-8), agree(NULL, 1), agree(1, c(1, 1))"
    done = run_r(f"{BLOCKS[0]}\ncat({cases})")
    assert done.stdout == "TRUE FALSE FALSE FALSE FALSE", done.stderr
