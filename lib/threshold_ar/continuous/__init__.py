"""Autoregressions in continuous time, with and without thresholds."""
