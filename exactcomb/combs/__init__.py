"""Combs, their causal conditions, and the theorem that turns them into isometries."""
