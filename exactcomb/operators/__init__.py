"""Operators on labelled wires, stored as a matrix or, for a symbolic dimension, as diagrams."""
