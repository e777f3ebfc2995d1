"""Plots, with Matplotlib. It is imported only when one is drawn."""
