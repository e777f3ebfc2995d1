"""exactcomb turns a quantum comb into the isometries that implement it with the least memory, exactly.

>>> from exactcomb import optimize, tasks
>>> optimum = optimize(tasks.inversion(2))
>>> optimum.value, optimum.network.memory_dims
(1/2, (4, 10))
"""

import lazy_loader

__version__ = "0.3.0"

# Names are imported on first use, so that the command line starts without SymPy. __init__.pyi lists them.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
