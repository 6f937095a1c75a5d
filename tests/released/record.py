"""Describe what a release offers. `release-1.json` is of commit d2b31cf, and `release-2.json` of 843c267.

To record a later release, add what is new in it to the lists here, and run from its checkout:
python tests/released/record.py > tests/released/release-N.json
"""

import contextlib
import dataclasses
import inspect
import io
import json
import shlex
from pathlib import Path

import numpy as np
import typer

import hypalgebra as ha
from hypalgebra.cli.main import app, main

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"

# (null, further arguments of derive)
TESTS = [
    *((null, {}) for null in [
        "spherical(4)", "diagonal(3)", "compound(5)", "circular(6)", "circular(7)", "nested(2, 3)",
        "block_spherical(2, 3)", "block_compound(3, 2)", "block_circular(6, 2)", "block_scalar([2, 2])",
        "block_scalar([2, 3])", "block_independent([1, 2, 3])", "hyper_block([5, 2], [2, 3])",
        "doubly_exchangeable(2, 3, 2)", "hermitian(3)", "quaternion(2)", "kron(spherical(3), circular(5))",
        "bdiag(compound(3), spherical(2))", "pattern('a b 0; b a 0; 0 0 c')",
        "invariant(8, '(1 3 5 7)(2 4 6 8)')", "proportional([[2, 1], [1, 3]])", "antedependent(5, 1)",
        "graphical(4, '1-3 3-2 2-4')", "common(unstructured(3), 3)", "common(block_scalar([2, 3]), 2)",
        "separate(compound(3), 2)", "equal_means(common(diagonal(2), 2))", "zero_mean(spherical(3))",
        "constant_mean(compound(4))", "constant_mean(unstructured(4), blocks=2)",
        "spherical(p)", "diagonal(p)", "compound(p)", "circular(p)", "nested(v, u)", "hermitian(p)",
        "quaternion(p)", "block_spherical(k, p)", "block_compound(k, p)", "block_circular(k, p)",
        "doubly_exchangeable(v, u, p)", "hyper_block(p, k)", "block_independent(p)", "block_scalar([p, q])",
        "common(block_scalar(p), q)", "common(compound(p), 2)", "kron(spherical(m), circular(p))",
        "antedependent(p, r)", "constant_mean(compound(p))", "constant_mean(unstructured(p))",
        "constant_mean(block_compound(k, p), blocks=k)",
        "kron(pattern('a b 0; b a 0; 0 0 c'), unstructured(p))",
    ]),
    ("compound(4)", {"against": "circular(4)"}),
    ("block_spherical(4, 2)", {"against": "block_circular(4, 2)"}),
    ("block_spherical(4, 3)", {"via": ["block_compound(4, 3)"]}),
    ("block_compound(2, 2)", {"field": "complex"}),
    ("spherical(3)", {"field": "quaternion"}),
    ("common(spherical(3), 2)", {"modified": True, "equal_sizes": True}),
    ("compound(3)", {"rank": 3}),
    ("constant_mean(compound(4))", {"against": "constant_mean(unstructured(4))"}),
    ("spherical(p)", {"field": "complex"}),
    ("spherical(p)", {"against": "compound(p)"}),
    ("compound(v*u)", {"against": "nested(v, u)"}),
    ("block_compound(k, p)", {"against": "block_circular(k, p)"}),
    ("block_spherical(k, p)", {"against": "block_circular(k, p)"}),
    ("block_spherical(2, p)", {"against": "hermitian(p)"}),
    ("block_scalar(p)", {"against": "block_independent(p)"}),
    ("kron(spherical(k), compound(p))", {"against": "block_spherical(k, p)"}),
    ("zero_mean(spherical(p))", {"against": "constant_mean(compound(p))"}),
    ("equal_means(common(unstructured(p), m))", {"against": "common(unstructured(p), m)"}),
    *((null, {}) for null in [
        "identity(3)", "known([[2, 1], [1, 3]])", "known_mean(compound(3), [1, 2, 3])",
        "mean_in(unstructured(3), [[1, 0], [1, 1], [1, 3]])", "growth(unstructured(4), [8, 10, 12, 14], 1)",
        "no_effect(compound(3), 2)", "given(diagonal(2), 2)", "directed(3, '1->3 2->3')",
        "separate([spherical(3), common(diagonal(3), 2)])", "circular(4) & block_independent([2, 2])",
        "no_effect(unstructured(p), q)", "given(spherical(p), c)", "identity(p)",
    ]),
    ("spherical(3)", {"dropouts": True}),
    ("common(diagonal(2), 2)", {"dropouts": True}),
    ("compound(p)", {"rank": "q"}),
]  # fmt: skip

CHICKS = "chick_long.csv --long chick,day,weight --columns 0,6,12,21 --dropouts"
SIMULATED = "--simulate --replications 200 --seed 1 --json"

COMMANDS = [
    "test frets.csv 'block_spherical(2, 2)' --json",
    "test iris.csv compound --group species --modified --json",
    "test dental_wide.csv spherical --contrasts --adjust sex --json",
    "test dental_long.csv 'antedependent(4, 1)' --long subject,age,distance --json",
    "test dental_wide.csv 'equal_means(compound)' --group sex --json",
    "test obrien_kaiser.csv spherical --within phase=3,hour=5 --adjust treatment,gender --json",
    "pvalue 'compound(4)' 10.8 -N 28 --json",
    "quantile 'circular(5)' 0.95 -N 12 --law near-exact --json",
    "power 'hyper_block([5, 2], [2, 3])' --scenarios hyper_block_power.toml -N 29 --replications 1 --json",
    "verify 'compound(3)' -N 8 --seed 1 --replications 500 --json",
    "export 'common(compound(3), 2)' --to json",
    "export 'block_circular(k, p)' --to json",
    "export 'identity(2)' --dropouts --to json",
    "test frets.csv 'given(diagonal(2), 2)' --json",
    "test frets.csv 'directed(4, \"1->2 3->2 3->4 2->4\")' --json",
    "test frets.csv 'known([[100, 70], [70, 100]])' --columns 1,3 --json",
    "test dental_wide.csv 'growth(unstructured, [8, 10, 12, 14], 1)' --json",
    "test iris.csv 'separate([compound, common(unstructured, 2)])' --group species --json",
    "test pixels.txt unstructured --covariance --df 4.4,4.4 --json",
    f"test {CHICKS} spherical --contrasts --adjust diet --json",
    f"test {CHICKS} 'equal_means(antedependent(4, 2))' --group diet --json",
    "test dental_wide.csv compound --adjust sex --robust --json",
    "test dental_wide.csv unstructured --group sex --robust --json",
    "test dental_wide.csv spherical --contrasts --robust --json",
    "test dental_wide.csv 'antedependent(4, 1)' --against 'antedependent(4, 2)' --robust --json",
    f"test dental_wide.csv ar1 --adjust sex --robust {SIMULATED}",
    f"test dental_wide.csv toeplitz --group sex {SIMULATED}",
    f"test dental_wide.csv 'separate(ar1, 2)' --group sex {SIMULATED}",
    f"test dental_wide.csv 'equal_means(ar1)' --against 'common(ar1)' --group sex {SIMULATED}",
    f"test dental_wide.csv spherical --against ar1 --contrasts {SIMULATED}",
    f"test dental_wide.csv 'heterogeneous(spherical)' {SIMULATED}",
    f"test frets.csv 'separable(2, 2)' {SIMULATED}",
    f"test frets.csv 'graphical(\"1-2-4-3-1\")' {SIMULATED}",
    f"test {CHICKS} 'heterogeneous(compound)' --adjust diet {SIMULATED}",
    "compare dental_wide.csv --adjust sex --replications 200 --seed 1 --json",
    f"compare {CHICKS} compound 'antedependent(p, 1)' --group diet --replications 200 --seed 1 --json",
    "manova iris.csv species --structure compound --json",
    "manova obrien_kaiser.csv 'treatment*gender' --within phase=3,hour=5 --type 3 --json",
]

# A power study keeps its numbers from one release to the next: (null, sigma, sizes, further arguments)
POWERS = [
    ("compound", np.diag([1, 2, 4]), 20, {}),
    ("spherical", np.diag([1, 2, 4]), 12, {"contrasts": True}),
    ("unstructured", [np.eye(2), np.diag([1, 3])], [8, 30], {"modified": True}),
    ("equal_means(common(compound, 2))", np.eye(3), 9, {"means": [[0, 0, 0], [1, 0, 1]]}),
    ("no_effect(unstructured, 2)", np.eye(2), 15, {"means": [[0.5, 0], [0, 0.5]]}),
    ("spherical", np.diag([1, 2, 4]), [20, 15, 12], {"dropouts": True}),
    ("diagonal", [[2, 1j], [-1j, 2]], None, {"df": 4.4}),
    ("hyper_block([5, 2], [2, 3])", np.diag(np.linspace(1, 3, 16)), 29, {"replications": 20_000}),
]  # fmt: skip


# What steps and catalog entries hold for the engine. The manual has never named these.
UNDOCUMENTED = {
    "aliases", "applications", "check", "entry", "factors", "formula", "general_moment", "in_problem",
    "is_to_known", "known_gig", "lost_parameters", "narrow", "narrow_terms", "notation_of_path", "offers",
    "outline", "place", "premises", "problem", "ratio", "require_valid", "validity", "wide", "wide_terms",
    "wording", "blaming", "values",
}  # fmt: skip


def signature(function):
    """[name, kind, default] for each parameter."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def members(instance):
    """The public attributes of an object, with a signature for each method."""
    found = {}
    hidden = () if isinstance(instance, ha.Manova) else UNDOCUMENTED
    for name in dir(instance):
        if not name.startswith("_") and not hasattr(tuple, name) and name not in hidden:
            member = inspect.getattr_static(instance, name)
            found[name] = signature(getattr(instance, name)) if inspect.isfunction(member) else None
    return found


def python_interface():
    functions = [name for name in ha.__all__ if inspect.isfunction(getattr(ha, name))]
    built_by_users = ["GIG", "GNIG", "BetaProduct", "Covariance", "DataFile", "Scenario", "Structure"]
    built_by_users += ["Wishart"]
    derivation, catalog = ha.derive("block_spherical(2, 2)"), ha.load_catalog()
    result = ha.lr_test(EXAMPLES / "frets.csv", "block_spherical(2, 2)")
    table = ha.power_table(derivation, {"a": np.eye(4)}, [9], replications=10, seed=1)
    verification = ha.verify(derivation, 9, 500, seed=1)
    simulated = ha.lr_test(EXAMPLES / "frets.csv", "ar1", simulate=True, replications=200, seed=1)
    comparison = ha.compare(EXAMPLES / "frets.csv", ["compound"])
    many = ha.lr_map(np.random.default_rng(1).normal(size=(3, 9, 4)), "block_spherical(2, 2)")
    objects = {
        "Derivation": derivation,
        "Step": derivation.steps[0],
        "CharacteristicFunction": derivation.cf,
        "Structure": derivation.null,
        "Component": derivation.null.components[0],
        "Eigenblocks": derivation.null.eigenblocks(),
        "Reference": derivation.steps[0].source,
        "Law": derivation.exact(9),
        "law of Λ": derivation.exact(9).of_lambda,
        "NearExact": derivation.near_exact(9),
        "closed form": derivation.near_exact(9).closed_form,
        "Box": derivation.box(9),
        "GIG": ha.GIG([1], [1]),
        "GNIG": ha.GNIG([1], [1], 0.5, 2),
        "BetaProduct": ha.BetaProduct([1], [1]),
        "Result": result,
        "StepResult": result.steps[0],
        "PowerTable": table,
        "Power": table.rows[0],
        "Verification": verification,
        "Check": verification.checks[0],
        "Catalog": catalog,
        "structure entry": catalog.structures["compound"],
        "edge entry": catalog.edges["equality"],
        "Criterion": ha.from_moment("(N - 2) / (N - 2 + N*h)"),
        "simulated Result": simulated,
        "Simulation": simulated.simulation,
        "Comparison": comparison,
        "Candidate": comparison[0],
        "Manova": ha.manova(EXAMPLES / "iris.csv", "species"),
        "ResultMap": many,
        "StepMap": many.steps[0],
    }
    return {
        "names": dict.fromkeys(ha.__all__),
        "signatures": {name: signature(getattr(ha, name)) for name in functions + built_by_users},
        "members": {name: members(instance) for name, instance in objects.items()},
        "fields": {
            kind.__name__: [field.name for field in dataclasses.fields(kind)]
            for kind in (ha.Power, ha.StepResult, ha.Verification, ha.Simulation, ha.Candidate)
        },
        "catalog": dict.fromkeys([*catalog.structures, *catalog.edges]),
    }


def flags():
    """For each command, the default of each flag, and its arguments in order."""
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        options = [each for each in command.params if each.opts[0].startswith("-")]
        found[name] = {flag: each.default for each in options for flag in each.opts + each.secondary_opts}
        found[name]["arguments"] = [each.metavar for each in command.params if each not in options]
    return found


def derivation_facts(null, options):
    derivation = ha.derive(null, **options)
    graph = derivation.graph
    facts = {
        "df": str(derivation.df),
        "statistic": str(derivation.statistic),
        "steps": [[step.name, str(step.df), step.basis_dependent] for step in derivation.steps],
        "nodes": sorted([name, *data.items()] for name, data in graph.nodes(data=True)),
        "edges": sorted([wide, narrow, *data.items()] for wide, narrow, data in graph.edges(data=True)),
    }
    if isinstance(derivation.null.dimension * derivation.samples * derivation.df, int):
        sizes, w = [20 + 3 * sample for sample in range(derivation.samples)], derivation.df * 0.8
        if options.get("dropouts"):
            sizes = [[size - 2 * lost for lost in range(derivation.null.dimension)] for size in sizes]
        near = derivation.near_exact(sizes)
        facts["split"] = [near.split, str(near.r), str(derivation.cf.r)]
        facts["tails"] = [law.sf(w) for law in (derivation.exact(sizes), near, derivation.box(sizes))]
    return json.loads(json.dumps(facts))


def printed_json(line):
    """What a command prints. Of what a simulated law gives only the keys count: its draws may change."""
    out = io.StringIO()
    with contextlib.chdir(EXAMPLES), contextlib.redirect_stdout(out), contextlib.suppress(SystemExit):
        main(shlex.split(line))
    document = json.loads(out.getvalue())
    if line.startswith("power"):
        return dict.fromkeys(document[0])
    if line.startswith("verify"):
        return dict.fromkeys([*document, *document["checks"][0], *(c["name"] for c in document["checks"])])
    if isinstance(document, dict) and "rows" in document:
        document["rows"] = [without_draws(row) if row["pvalue_stderr"] else row for row in document["rows"]]
    elif "--simulate" in line and document["simulation"]:
        *exact, last = document["steps"]
        document = without_draws(document) | {"steps": [*exact, without_draws(last)]}
    return document


def without_draws(figures):
    drawn = {"pvalue", "log10_pvalue", "pvalue_stderr", "notices"}
    return {key: type(value).__name__ if key in drawn else value for key, value in figures.items()}


def seeded_power(null, sigma, sizes, options):
    return ha.power(null, sigma, sizes, **{"replications": 3_000, "seed": 7, **options}).power


def title(null, options):
    return " ".join([null, *(f"{name}={value}" for name, value in options.items())])


if __name__ == "__main__":
    release = {
        "python": python_interface(),
        "flags": flags(),
        "derivations": {title(*test): derivation_facts(*test) for test in TESTS},
        "commands": {line: printed_json(line) for line in COMMANDS},
        "powers": {title(study[0], study[3]): seeded_power(*study) for study in POWERS},
    }
    sections = [
        f'"{section}": {{\n'
        + ",\n".join(json.dumps({key: value}, ensure_ascii=False)[1:-1] for key, value in entries.items())
        + "\n}"
        for section, entries in release.items()
    ]
    print("{" + ",\n".join(sections) + "}")
