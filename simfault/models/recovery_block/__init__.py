"""Versions are tried in turn until one passes an acceptance test (Randell)."""
