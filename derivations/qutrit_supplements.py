"""The two supplements which prove that inverting a qutrit unitary takes exactly ten calls.

Each folder is written only if it is not there yet.
"""

from pathlib import Path

from exactcomb import optimize, supplement, tasks

too_few, enough = (optimize(tasks.inversion(3, calls)) for calls in (9, 10))
for optimum, name in ((too_few, "qutrit_nine_calls"), (enough.simplified(0), "qutrit_ten_calls")):
    if not (folder := Path(__file__).with_name(name)).exists():
        supplement(optimum, folder)
