"""Forecast and stationary densities by the Chapman-Kolmogorov equation."""
