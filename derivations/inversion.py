"""The optimal inversion of an unknown unitary with one call, for every dimension d (arXiv:1006.1780)."""

from pathlib import Path

from sympy import Symbol

from exactcomb import derive_inversion, latex, measure_and_prepare

d = Symbol("d")
derivation = derive_inversion(d)
print(derivation)

# For a qubit, twelve outcomes are enough for the measurement that estimates U.
assert measure_and_prepare(2).to_comb() == derivation.network.subs(d, 2).to_comb()

Path(__file__).with_suffix(".tex").write_text(latex(derivation, standalone=True, width="column"))
