"""Threshold models in discrete time."""
