"""Ten calls of an unknown qutrit unitary give its inverse exactly."""

from pathlib import Path

from exactcomb import latex, optimize, tasks

circuit = optimize(tasks.inversion(3, calls=10)).simplified(0).circuit
print("memory:", circuit.memory_dims)

Path(__file__).with_suffix(".tex").write_text(latex(circuit, standalone=True, width="column", full=True))
