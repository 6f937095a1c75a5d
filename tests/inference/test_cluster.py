"""Jobs on a Dask cluster of local processes, which the tests start and kill."""

import subprocess
import sys
import time
from typing import NamedTuple

import numpy as np
import pytest
from support import EXAMPLES

import hypalgebra as ha

pytestmark = pytest.mark.slow

DENTAL = EXAMPLES / "dental_wide.csv"
LONG_JOB = ["verify", "compound(8)", "-N", "40", "--replications", "10000000"]


class Cluster(NamedTuple):
    address: str
    scheduler: subprocess.Popen
    worker: subprocess.Popen


@pytest.fixture
def cluster(tmp_path):
    import distributed

    file = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", file]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *role, *local], stderr=subprocess.DEVNULL, cwd=tmp_path
        )
        for role in (["scheduler", "--port", "0"], ["worker", "--no-nanny", "--nthreads", "1"])
    ]
    try:
        with distributed.Client(scheduler_file=str(file), timeout=120, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
            address = client.scheduler.address
        yield Cluster(address, *processes)
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_simulations_and_maps_give_the_same_results_there(cluster, command, random):
    import dask.array
    import distributed

    for line in (
        ["test", DENTAL, "ar1", "--adjust", "sex", "--simulate"],
        ["compare", DENTAL, "toeplitz"],
        ["verify", "block_circular(3, 2)", "-N", "12"],
    ):
        line += ["--seed", "1", "--json"]
        there = command(*line, "--scheduler", cluster.address)
        assert there.status == 0 and there == command(*line)

    x = random.normal(size=(900, 12, 4))
    expected = ha.lr_map(x, "block_spherical(2, 2)")
    with distributed.Client(cluster.address):
        found = ha.lr_map(dask.array.from_array(x, (200, 12, 4)), "block_spherical(2, 2)")
        np.testing.assert_allclose(found.pvalue_fdr.compute(), expected.pvalue_fdr, rtol=1e-9)
        np.testing.assert_allclose(found.steps[1].w.compute(), expected.steps[1].w, rtol=1e-9)


@pytest.mark.parametrize(("victim", "words"), [("worker", "lost its last worker"), ("scheduler", "was lost")])
def test_a_loss_in_the_middle_of_a_job_ends_it_with_a_message(cluster, victim, words):
    import distributed

    line = [sys.executable, "-m", "hypalgebra", *LONG_JOB, "--scheduler", cluster.address]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as job:
        try:
            with distributed.Client(cluster.address, set_as_default=False) as client:
                while job.poll() is None and not any(client.has_what().values()):
                    time.sleep(0.01)
            getattr(cluster, victim).kill()
            _, said = job.communicate(timeout=120)
        finally:
            job.kill()
    assert job.returncode == 2 and words in said
    assert len(said.splitlines()) == 1, said
