"""Plots, animation and widgets."""
