"""Within-subject effects, the classical statistics for means, and power on contrasts."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from support import close

import hypalgebra as ha


def long_table(wide):
    cells = list(product("123", "1234"))
    rows = [(s, a, b, wide[s, place]) for s in range(len(wide)) for place, (a, b) in enumerate(cells)]
    return pd.DataFrame(rows, columns=["s", "a", "b", "y"]), [f"{a}:{b}" for a, b in cells]


def by_effect(data, **options):
    return {result.effect: result.w for result in ha.lr_test(data, "spherical", **options)}


def test_chosen_columns_of_long_data_keep_their_levels(random):
    wide = random.normal(size=(20, 12))
    table, names = long_table(wide)
    shuffled = by_effect(table, long="s,a,b,y", within="b=4,a=3", columns=list(random.permutation(names)))
    assert shuffled == close(by_effect(wide, within="a=3,b=4"))

    kept = [place for place, name in enumerate(names) if not name.endswith("2")]
    some = by_effect(table, long="s,a,b,y", within="a=3,b=3", columns=[names[place] for place in kept[::-1]])
    assert some == close(by_effect(wide[:, kept], within="a=3,b=3"))
    one_level = by_effect(table, long="s,a,b,y", within="b=4", columns=names[:4])
    assert one_level == close(by_effect(wide[:, :4], within="b=4"))
    with pytest.raises(ha.HypalgebraError, match="fully crossed, but the columns lack '3:1'"):
        by_effect(table, long="s,a,b,y", within="a=3,b=3", columns=names[:8] + names[9:10])


def test_an_effect_with_too_few_rows_leaves_the_others(random):
    data = random.normal(size=(6, 15))
    results = ha.lr_test(data, "spherical", within="a=3,b=5")
    assert [result.effect for result in results] == ["a", "b"]
    covariance = np.cov(data @ np.kron(linalg.helmert(3), linalg.helmert(5)).T, rowvar=False)
    epsilon = np.trace(covariance) ** 2 / (8 * (covariance**2).sum())
    [notice] = results[0].notices
    assert "a:b has no test: too few rows" in notice and f"Geisser ε is {epsilon:.6g}" in notice
    with pytest.raises(ha.HypalgebraError, match="too few rows"):
        ha.lr_test(data[:2], "spherical", within="a=3,b=5")


def t_squared(difference, covariance, size):
    return size * difference @ np.linalg.solve(covariance, difference)


def test_hotellings_t_squared_in_its_three_forms(random):
    x, y = random.normal(size=(12, 3)), random.normal(1, size=(9, 3))
    one = ha.lr_test(x, "zero_mean(unstructured)")
    assert one.hotelling_t2 == close(t_squared(x.mean(0), np.cov(x.T), 12))
    assert one.pvalue == close(stats.f.sf(one.hotelling_t2 * 9 / (3 * 11), 3, 9))

    two = ha.lr_test([x, y], "equal_means(unstructured)", "common(unstructured)")
    pooled = (11 * np.cov(x.T) + 8 * np.cov(y.T)) / 19
    assert two.hotelling_t2 == close(t_squared(x.mean(0) - y.mean(0), pooled, 12 * 9 / 21))
    assert f"{two.hotelling_t2:.9g}" in str(two) and two.to_dict()["hotelling_t2"] == two.hotelling_t2

    paired = ha.lr_test(np.hstack([x[:9], y]), "constant_mean(unstructured, blocks=2)")
    assert paired.hotelling_t2 == close(t_squared((x[:9] - y).mean(0), np.cov((x[:9] - y).T), 9))


def test_wilks_lambda(random):
    samples = [random.normal(shift, size=(8, 3)) for shift in range(3)]
    within, total = 7 * sum(np.cov(x.T) for x in samples), 23 * np.cov(np.vstack(samples).T)
    result = ha.lr_test(samples, "equal_means(unstructured)", "common(unstructured)")
    assert result.wilks_lambda == close(linalg.det(within) / linalg.det(total))
    assert result.hotelling_t2 is None and "Wilks' Λ" in str(result)


@pytest.mark.parametrize(
    ("null", "against"),
    [
        ("equal_means(unstructured)", None),
        ("equal_means(compound)", "common(compound)"),
        ("unstructured", None),
    ],
)
def test_other_tests_do_not_bear_those_names(null, against, random):
    result = ha.lr_test(random.normal(size=(2, 9, 3)), null, against)
    assert result.wilks_lambda is None and result.hotelling_t2 is None


def test_the_power_of_mauchlys_test(command, tmp_path, random):
    sigma = 0.8 ** abs(np.subtract.outer(range(4), range(4)))
    options = {"replications": 20_000, "seed": 1, "workers": 1, "contrasts": True}
    found = ha.power("spherical", sigma, 15, **options)

    contrasts = random.multivariate_normal(np.zeros(4), sigma, (20_000, 15)) @ linalg.helmert(4).T
    contrasts -= contrasts.mean(axis=1, keepdims=True)
    values = np.linalg.eigvalsh(contrasts.swapaxes(1, 2) @ contrasts)
    w = 15 / 2 * (3 * np.log(values.mean(axis=1)) - np.log(values).sum(axis=1))
    rejected = np.mean(w > ha.derive("spherical(3)").exact(15).isf(0.05))
    assert found.power == close(rejected, abs=6 * found.stderr)
    assert ha.sample_size("spherical", sigma, found.power - 0.005, **options).sizes == [15]

    np.savetxt(file := tmp_path / "sigma.txt", sigma)
    flags = ["-N", "15", "--contrasts", "--replications", "20000", "--seed", "1", "--workers", "1", "--json"]
    assert json.loads(command("power", "spherical", "--sigma", file, *flags).out)[0]["power"] == found.power
