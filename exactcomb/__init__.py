"""exactcomb turns a quantum comb into the isometries that implement it with the least memory, exactly.

>>> from exactcomb import optimize, tasks
>>> optimum = optimize(tasks.inversion(2))
>>> optimum.value, optimum.network.memory_dims
(1/2, (4, 10))
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names are imported on first use, so that the command line starts without SymPy.
_HOMES = {
    "errors": "ExactCombError InputError LimitError NoClosedFormError NotACombError SolverError VerificationError",
    "operators.operator": "Operator",
    "operators.linking": "link",
    "operators.builders": "choi identity max_entangled",
    "symmetry.young": "irrep_dimension irrep_multiplicity",
    "symmetry.projectors": "antisymmetric_projector isotypic_projector matrix_unit symmetric_projector",
    "symmetry.haar": "twirl weingarten",
    "symmetry.designs": "two_design",
    "combs.comb": "Comb Instrument comb_range",
    "combs.network": "Network WireMap",
    "combs.realization": "realize",
    "rounding.diagnosis": "Diagnosis diagnose",
    "rounding.exactification": "Exactification exactify",
    "optimization.optimum": "Optimum optimize",
    "optimization.claims": "certify check_isometries check_score",
    "optimization.derivation": "Derivation derive_inversion",
    "optimization.estimator": "measure_and_prepare",
    "files.saving": "load save",
    "files.matrices": "read_matrix",
    "printing": "figure latex",
    "interop.arrays": "to_mpmath to_numpy",
    "interop.libraries": "from_qibo from_qiskit from_qutip from_toqito to_qibo to_qiskit to_qutip",
    "interop.circuits": "to_circuit",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}

__all__ = sorted([*_HOME_OF, "tasks"])


def __getattr__(name: str) -> Any:
    if name == "tasks":
        return import_module("exactcomb.tasks")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'exactcomb' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"exactcomb.{_HOME_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
