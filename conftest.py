import os

import pytest

# Tests run in parallel processes, where threads inside the linear algebra would only compete.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("QIBO_LOG_LEVEL", "3")  # Qibo announces its backend on standard output, into the examples


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    """The examples in docstrings and docs write files."""
    monkeypatch.chdir(tmp_path)
