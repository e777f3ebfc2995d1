"""Optimal combs, each with an exact certificate."""
