"""What differs between systems, and what threads share."""

import os
import pickle
import shutil
import stat
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import mpmath
import pytest
from support import EXAMPLES, program
from threadpoolctl import threadpool_info

import hypalgebra as ha
from hypalgebra import files
from hypalgebra.inference.simulation.workers import mapper

STUDY = """
format = 1
[[study]]
name = "Доза 高"
sigma = "bdiag(1, a)"
axes = [{ names = "a", values = [2] }]
"""

only_posix = pytest.mark.skipif(os.name != "posix", reason="Windows has neither modes nor /dev")


def test_a_draft_lies_in_the_folder_of_the_result_and_is_gone_after_a_failure(tmp_path):
    target = tmp_path / "result.txt"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), files.writing(target) as file:
        file.write(b"half")
        assert [path.is_file() for path in tmp_path.iterdir()] == [True, True]
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [target] and target.read_text() == "old"


@only_posix
def test_a_result_has_the_mode_of_any_new_file_or_of_the_one_it_replaces(tmp_path):
    usual, new, private = (tmp_path / name for name in ("usual", "new", "private"))
    usual.touch()
    private.touch(0o600)
    files.write(new, "text")
    files.write(private, "text")
    assert new.stat().st_mode == usual.stat().st_mode and stat.S_IMODE(private.stat().st_mode) == 0o600


@only_posix
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "link.txt"])
def test_output_to_a_descriptor_keeps_what_its_file_holds(name, tmp_path):
    (tmp_path / "link.txt").symlink_to("/dev/stdout")
    line = [sys.executable, "-m", "hypalgebra", "table", "spherical(3)", "-N", "9", "--format", "csv"]
    with (tmp_path / "log").open("wb", buffering=0) as log:
        log.write(b"before\n")
        subprocess.run([*line, "-o", name], stdout=log, check=True, cwd=tmp_path)
        log.write(b"after\n")
    first, header, *_, last = (tmp_path / "log").read_text(encoding="utf-8").splitlines()
    assert (first, last) == ("before", "after") and "," in header


def test_the_attribute_files_of_macos_are_no_catalog_files(tmp_path):
    shutil.copytree(EXAMPLES / "catalog", tmp_path / "own")
    (tmp_path / "own" / "._rings.toml").write_bytes(b"\0\5\26\7\0\2\0\0Mac OS X")
    assert (
        ha.load_catalog(tmp_path / "own").structures.keys()
        == ha.load_catalog(EXAMPLES / "catalog").structures.keys()
    )


@pytest.mark.parametrize("ending", [(0, 1), (1, 0)])
def test_blas_gets_its_threads_back_whichever_job_ends_first(ending):
    def blas_threads():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    before = blas_threads()
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        threads, jobs = [first, second], [mapper(1, None), mapper(1, None)]
        for thread, job in zip(threads, jobs, strict=True):
            thread.submit(job.__enter__).result()
        during = blas_threads()
        for place in ending:
            threads[place].submit(jobs[place].__exit__, None, None, None).result()
    assert during <= {1} and blas_threads() == before


def test_threads_that_draw_at_once_leave_the_settings_and_get_one_picture(tmp_path):
    graph = ha.lattice(3)
    ha.plot(graph, tmp_path / "alone.svg")
    before = dict.copy(matplotlib.rcParams), list(warnings.filters)
    together = threading.Barrier(4)

    def draw(number):
        together.wait()
        ha.plot(graph, tmp_path / f"{number}.svg")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(draw, range(4)))
    assert (dict.copy(matplotlib.rcParams), warnings.filters) == before
    assert len({path.read_bytes() for path in tmp_path.iterdir()}) == 1


def test_threads_that_derive_at_once_leave_the_settings():
    def settings():
        return (
            mpmath.mp.prec,
            list(warnings.filters),
            [library["num_threads"] for library in threadpool_info()],
        )

    def work(order):
        ha.lattice(order)
        ha.circular(order).eigenblocks()
        return ha.derive(f"circular({order})").exact(20, digits=20 + order).sf(3)

    alone = list(map(work, range(3, 9)))
    before = settings()
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(work, range(3, 9))) == alone
    assert settings() == before


def test_a_characteristic_function_shows_its_digits():
    value = ha.GIG([1], [1], digits=30).cf(6)  # 1/(1 − 6i) = (1 + 6i)/37
    real, imaginary = "0.027027027027027027027027027027", "0.162162162162162162162162162162"
    assert str(value) == f"({real} + {imaginary}j)" and (str(value.real), str(value.imag)) == (
        real,
        imaginary,
    )
    assert repr(pickle.loads(pickle.dumps(value))) == f"mpc(real='{real}', imag='{imaginary}')"
    assert mpmath.mp.dps == 15


def test_a_lambdified_characteristic_function_shows_its_digits():
    value = ha.derive("spherical(2)").cf.lambdify(3, digits=30)(2)  # 1/(1 − 6i) again
    assert str(value.imag) == "0.162162162162162162162162162162" and str(value.imag) in repr(value)


def test_cyrillic_labels_in_a_table_for_the_users_own_document(command, tmp_path):
    scenarios = tmp_path / "scenarios.toml"
    scenarios.write_text(STUDY, encoding="utf-8")
    line = ["power", "spherical(2)", "--scenarios", scenarios, "-N", "9", "--replications", "100"]
    assert command(*line, "-o", tmp_path / "table.tex").status == 0
    (tmp_path / "own.tex").write_text(r"\documentclass{article}\begin{document}\input{table}\end{document}")
    run = [program("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "own.tex"]
    assert subprocess.run(run, cwd=tmp_path, capture_output=True).returncode == 0
