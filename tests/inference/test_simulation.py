import csv
import io
import threading
import time
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats
from support import EXAMPLES, close, reference, structures

import hypalgebra as ha
from hypalgebra.distributions import exact_law
from hypalgebra.distributions.factors import Factors

STUDY, SCENARIOS = "hyper_block([5, 2], [2, 3])", EXAMPLES / "hyper_block_power.toml"


@settings(max_examples=10)
@given(structures)
def test_simulation_agrees_with_the_law(null):
    assert ha.verify(null, ha.Structure(null).dimension + 2, 2000, seed=1)


@pytest.mark.parametrize(
    ("null", "sizes", "options"),
    [
        ("hyper_block([2, 1], [2, 2])", 8, {"field": "complex"}),
        ("block_compound(2, 2)", 6, {"field": "quaternion"}),
        ("quaternion(2)", 10, {}),
        ("compound(4)", 6, {"elliptical": True}),
        ("block_spherical(6, 2)", 4, {"against": "block_circular(6, 2)"}),
        ("common(circular(4), 3)", [5, 6, 20], {"modified": True}),
        ("separate(compound(3), 2)", [7, 9], {"rank": 3}),
        ("common(antedependent(5, 1), 2)", [7, 9], {}),
        ("equal_means(constant_mean(common(block_compound(2, 2), 2), blocks=2))", [6, 9], {}),
        ("zero_mean(compound(4))", 7, {"against": "constant_mean(unstructured(4))"}),
        ("constant_mean(compound(3))", 5, {"against": "constant_mean(unstructured(3))", "modified": True}),
        ("constant_mean(spherical(3))", 5, {"field": "complex"}),
        ("kron(proportional([[2, 1], [1, 3]]), compound(3))", 8, {}),
        ("block_circular(k, 2)", None, {}),
        ("spherical(3)", 10**6, {}),
    ],
)
def test_verify_passes_right_laws(null, sizes, options):
    found = ha.verify(null, sizes, 4000, seed=1, **options)
    assert [check for check in found.checks if not check.passed] == []


def test_verify_fails_the_law_with_one_degree_of_freedom_too_many():
    """The multi-sample paper gives the pooled matrix nm − 1 degrees of freedom, not nm − m."""
    half = Fraction(1, 2)
    gammas = [((11 - j) * half, Fraction(6), 2) for j in range(10)] + [(5 * 22 * half, Fraction(60), -2)]
    derivation = ha.derive("common(block_scalar([5, 5]), 2)")
    assert exact_law(Factors.of(gammas)).mean() == close(102.995, abs=1e-3)
    wrong = exact_law(Factors.of([*gammas[:-1], (5 * 23 * half, Fraction(60), -2)]))
    assert wrong.mean() != close(102.995, abs=1)
    found = ha.verify(derivation, [12, 12], 20_000, seed=1, law=wrong)
    assert not found.passed
    assert {"mean", "size at 5%", "goodness of fit"} <= {
        check.name for check in found.checks if not check.passed
    }


def test_power_of_hotellings_test_is_noncentral_f():
    sigma, mean = np.array([[2, 0.5], [0.5, 1]]), np.array([0.8, -0.2])
    found = ha.power("zero_mean(unstructured)", sigma, 15, [0.05, 0.01], 40_000, seed=1, means=mean)
    expected = stats.ncf.sf(stats.f.isf([0.05, 0.01], 2, 13), 2, 13, 15 * mean @ np.linalg.solve(sigma, mean))
    assert (np.abs(found.power - expected) < 4 * found.stderr).all()


def test_smallest_sample_size_for_a_t_test():
    found = ha.sample_size("zero_mean(unstructured(1))", [[1]], 0.8, replications=50_000, seed=1, means=[0.8])
    with np.errstate(divide="ignore"):  # within an older SciPy
        exact = [stats.ncf.sf(stats.f.isf(0.05, 1, n - 1), 1, n - 1, 0.64 * n) for n in range(2, 30)]
    assert found.sizes == [2 + int(np.argmax(np.array(exact) >= 0.8))]


@pytest.mark.parametrize(
    ("null", "sigma", "sizes", "options"),
    [
        ("block_compound(6, 2)", np.eye(12), 4, {"against": "block_circular(6, 2)"}),
        ("unstructured", [np.eye(3), np.eye(3)], [4, 30], {}),
        ("equal_means(unstructured)", [np.eye(2)] * 2, [4, 6], {"against": "common(unstructured)"}),
        ("spherical", np.eye(3) + 0j, 5, {}),
        ("common(spherical(4), 2)", np.eye(4), [2, 9], {"against": "compound(4)"}),
    ],
)
def test_power_under_the_null_is_alpha(null, sigma, sizes, options):
    found = ha.power(null, sigma, sizes, replications=20_000, seed=2, **options)
    assert abs(found.power - 0.05) < 4 * found.stderr


def test_one_seed_gives_one_result_for_any_number_of_workers():
    sigma = ha.read_scenarios(SCENARIOS)["equality", "1 2", "1/2 1/2 2"]
    found = [ha.power(STUDY, sigma, 29, replications=30_000, seed=5, workers=count) for count in (1, 3)]
    assert found[0] == found[1]
    assert abs(found[0].power - 0.736) < 4 * found[0].stderr


@pytest.mark.slow
def test_the_papers_power_from_one_command(command):
    options = ["-N", 29, "--alpha", "0.05,0.01", "--seed", 1, "--format", "csv"]
    outcome = command("power", STUDY, "--scenarios", SCENARIOS, *options)
    found = {
        (row["scenario"], row["alpha"]): float(row["power"])
        for row in csv.DictReader(io.StringIO(outcome.out))
    }
    assert len(found) == 210
    for row in reference("power"):
        for alpha in ("05", "01"):
            expected = float(row[f"power_{alpha}"])
            # Both studies have sampling error, and the paper rounds to three places.
            allowed = 0.0005 + 4 * np.sqrt(max(expected * (1 - expected), 0.0005) * 1.1e-5)
            assert (
                abs(found[f"{row['violation']} / {row['first']} / {row['second']}", f"0.{alpha}"] - expected)
                < allowed
            )


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_result_and_survives_a_lost_worker():
    from distributed import LocalCluster

    sigma = ha.read_scenarios(SCENARIOS)["equality", "1 2", "1 1 2"]
    expected = ha.power(STUDY, sigma, 29, replications=600_000, seed=3)
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        lost = []

        def kill_a_busy_worker():
            for _ in range(6000):
                if any(task.state == "memory" for task in list(cluster.scheduler.tasks.values())):
                    cluster.workers[0].process.process._process.kill()
                    lost.append(
                        sum(task.state != "memory" for task in list(cluster.scheduler.tasks.values()))
                    )
                    return
                time.sleep(0.01)

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        found = ha.power(STUDY, sigma, 29, replications=600_000, seed=3, scheduler=cluster.scheduler_address)
        killer.join()
    assert lost and lost[0] > 0
    assert found == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("compound(3)", np.eye(4), 10), "the data have 4"),
        (("compound(2)", [[1, 2], [2, 1]], 10), "negative eigenvalue"),
        (("compound(2)", [[1, 1], [1, 1]], 10), "singular"),
        (("compound(2)", [[1, 0.2], [0, 1]], 10), "not symmetric"),
        (("compound(2)", np.eye(2), 10, 5), "between 0 and 1"),
        (("compound(2)", np.eye(2), 2), "too few rows"),
    ],
)
def test_bad_studies_are_refused(arguments, message):
    with pytest.raises(ha.HypalgebraError, match=message):
        ha.power(*arguments)
