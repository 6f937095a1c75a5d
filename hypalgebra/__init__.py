"""Derive likelihood ratio tests of covariance structure, with exact and near-exact laws.

>>> import hypalgebra as ha
>>> ha.derive("block_compound(2, 2)").df
4
"""

from functools import partial as _partial

from . import display as _display
from .data import Covariance, DataFile
from .derivation import CharacteristicFunction, Derivation, Step, derive, h, lattice, load_catalog, t
from .distributions import GIG, GNIG, BetaProduct, Law, NearExact, distance
from .errors import ApproximationWarning, HypalgebraError, NoExactTestError, PrecisionError
from .hypotheses import N
from .inference.populations import Scenario
from .inference.power_study import Power, PowerTable, power, power_table, sample_size
from .inference.result import Result, StepResult
from .inference.scenarios import read_scenarios
from .inference.testing import lr_test
from .inference.verification import Verification, verify
from .language import (
    Catalog,
    Structure,
    antedependent,
    bdiag,
    block_circular,
    block_compound,
    block_independent,
    block_scalar,
    block_spherical,
    circular,
    common,
    compound,
    constant_mean,
    diagonal,
    double_complete,
    doubly_exchangeable,
    equal_means,
    graphical,
    hermitian,
    hyper_block,
    invariant,
    kron,
    nested,
    pattern,
    proportional,
    quaternion,
    separate,
    span,
    spherical,
    unstructured,
    zero_mean,
)
from .publishing.export.code import export
from .publishing.reports import displayed as _displayed
from .publishing.reports import plot, report

_display.renderers.update({kind: _partial(_displayed, kind=kind) for kind in ("text", "html", "markdown")})

__all__ = [
    "GIG",
    "GNIG",
    "ApproximationWarning",
    "BetaProduct",
    "Catalog",
    "CharacteristicFunction",
    "Covariance",
    "DataFile",
    "Derivation",
    "HypalgebraError",
    "Law",
    "N",
    "NearExact",
    "NoExactTestError",
    "Power",
    "PowerTable",
    "PrecisionError",
    "Result",
    "Scenario",
    "Step",
    "StepResult",
    "Structure",
    "Verification",
    "antedependent",
    "bdiag",
    "block_circular",
    "block_compound",
    "block_independent",
    "block_scalar",
    "block_spherical",
    "circular",
    "common",
    "compound",
    "constant_mean",
    "derive",
    "diagonal",
    "distance",
    "double_complete",
    "doubly_exchangeable",
    "equal_means",
    "export",
    "graphical",
    "h",
    "hermitian",
    "hyper_block",
    "invariant",
    "kron",
    "lattice",
    "load_catalog",
    "lr_test",
    "nested",
    "pattern",
    "plot",
    "power",
    "power_table",
    "proportional",
    "quaternion",
    "read_scenarios",
    "report",
    "sample_size",
    "separate",
    "span",
    "spherical",
    "t",
    "unstructured",
    "verify",
    "zero_mean",
]
