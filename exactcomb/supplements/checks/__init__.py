"""The parts of ``check.py``, which is a second implementation of what is proved.

They are joined into one file for a referee, so they import nothing but the standard library, SymPy and one another.
"""
