import re

import pytest
from support import EXAMPLES, ROOT, close

import hypalgebra as ha

TWINS = (EXAMPLES / "catalog" / "twins.toml").read_text(encoding="utf-8")


def test_new_entries_need_no_python():
    catalog = ha.load_catalog(EXAMPLES / "catalog")
    derivation, known = ha.derive("twins(3)", catalog=catalog), ha.derive("block_compound(2, 3)")
    assert [step.name for step in derivation.steps] == ["swap"]
    assert derivation.near_exact(9).sf(12) == close(known.near_exact(9).sf(12), rel=1e-12)
    assert [step.name for step in ha.derive("unrelated_twins(p)", catalog=catalog).steps] == [
        "swap",
        "equality",
    ]
    assert ha.derive("twins(3)", field="complex", catalog=catalog).steps[0].name == "independence"
    assert "twins" not in ha.load_catalog().structures


def test_files_of_format_1_stay_readable():
    catalog = ha.load_catalog(ROOT / "tests" / "formats" / "catalog-1")
    assert ha.derive("twins(2)", catalog=catalog).df == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "gamma_p(p, 1, n/2) / gamma_p(p, 1, (n + N*h)/2)",
            "gamma_p(p, 1, (n + 1)/2) / gamma_p(p, 1, (n + 1 + N*h)/2)",
            r"'moment'.*gives E\[Λ\^1\] = [\d.e-]+, but the general moment is [\d.e-]+",
        ),
        (
            "gamma_p(2*p, 1, (n + N*h)/2) /",
            "2**h * gamma_p(2*p, 1, (n + N*h)/2) /",
            "'moment'.*general moment",
        ),
        ("gamma_p(2*p, 1, (n + N*h)/2) /", "3 * gamma_p(2*p, 1, (n + N*h)/2) /", "'moment'.*general moment"),
        ("** (p % 2)", "** 2", "'logbeta'"),
        ("(det(B[1]) * det(B[2]))", "det(B[1])**2", "'statistic'.*likelihood ratio is"),
        ("gamma_p(2*p, 1, n/2)", "open('x')", "'moment'.*'open' is not known"),
        ("n > 2*p - 1", "n", "'valid'"),
        ("format = 1", "format = 2", "'format'"),
        ("title =", "titel =", "'titel'.*Did you mean 'title'"),
        ('name = "twins"', 'name = "compound"', "'name'.*taken"),
        ("kron(compound(2), unstructured(p))", "twins(p)", "'definition'.*refers to itself"),
        ("kron(compound(2), unstructured(p))", "compound(q)", "'definition'.*not one of the parameters"),
        ('path = ["twins(p)"]', 'path = ["spherical(2*p)"]', "'path'.*not nested"),
    ],
)
def test_a_faulty_entry_is_named_with_its_file_and_field(old, new, message, tmp_path, command):
    assert old in TWINS
    (tmp_path / "mine.toml").write_text(TWINS.replace(old, new, 1), encoding="utf-8")
    outcome = command("catalog", "--catalog", tmp_path)
    assert outcome.status == 2
    assert re.search(f"mine.toml.*{message}", outcome.err)


def test_a_legacy_encoding_is_not_guessed(tmp_path):
    (tmp_path / "mine.toml").write_bytes(TWINS.replace("exchangeable twins", "близнецы").encode("cp1251"))
    with pytest.raises(ha.HypalgebraError, match="UTF-8"):
        ha.load_catalog(tmp_path)


RINGS = (EXAMPLES / "catalog" / "rings.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4**((k - 1)//2)", "2**((k - 1)//2)", "'moment'.*general moment"),
        ("det(B[2])**(k - 1)", "det(B[1])**(k - 1)", "'statistic'.*likelihood ratio is"),
        ("block_circular(k, p)", "block_circular(k, q)", "'alternative'.*q is not one of the parameters"),
        ("block_circular(k, p)", "block_spherical(k, p)", "'alternative'.*not nested"),
        ("block_circular(k, p)", "zero_mean(block_circular(k, p))", "'alternative'.*structure alone"),
        ('null = "block_compound"', 'action = "pool"', "'alternative'.*not with an action"),
        ("k > 3", "k > 30", "applies at no small size"),
    ],
)
def test_a_faulty_edge_between_two_structures_is_named(old, new, message, tmp_path):
    assert old in RINGS
    (tmp_path / "mine.toml").write_text(RINGS.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(ha.HypalgebraError, match=f"mine.toml.*{message}"):
        ha.load_catalog(tmp_path)


def with_valid(text, folder):
    (folder / "mine.toml").write_text(TWINS.replace("n > 2*p - 1", text), encoding="utf-8")
    return ha.load_catalog(folder)


def test_the_laws_enforce_what_an_edge_asks_of_the_sample(tmp_path, random):
    catalog = with_valid("n > 2*p + 3", tmp_path)
    assert list(map(str, ha.derive("twins(p)", catalog=catalog).conditions)) == ["N > 2*p + 4"]
    derivation = ha.derive("twins(2)", catalog=catalog)
    assert derivation.exact(9).mean() == close(ha.derive("block_compound(2, 2)").exact(9).mean())
    laws = [derivation.exact, derivation.near_exact, derivation.box, derivation.steps[0].exact]
    for call in [*laws, derivation.cf.lambdify]:
        with pytest.raises(ha.HypalgebraError, match="N > 8, so that the edge 'swap' is valid"):
            call(8)

    # A p-value comes from the two hypotheses, and rests on no edge.
    x = random.random((8, 4))
    found = ha.lr_test(x, "twins", catalog=catalog)
    assert found.pvalue == close(ha.lr_test(x, "block_compound(2, 2)").pvalue)
    assert found.pvalue_near_exact is None and "swap" in str(found)


def test_an_edge_is_passed_over_unless_its_sizes_are_known_to_suit_it(tmp_path):
    catalog = with_valid("p > 2", tmp_path)
    first_steps = [ha.derive(f"twins({p})", catalog=catalog).steps[0].name for p in (2, 3, "p")]
    assert first_steps == ["independence", "swap", "independence"]
