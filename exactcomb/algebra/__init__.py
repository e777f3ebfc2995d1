"""Exact numbers, matrices and spectra. This floor knows no quantum theory, and it alone imports ``flint``."""
