"""Runs, replays and sweeps: spreading the work, comparing the routes, keeping the results."""
