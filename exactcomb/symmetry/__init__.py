"""Schur–Weyl duality: partitions, projectors, Haar averages, and the blocks of symmetric operators."""
