"""A test campaign: faults are injected, detected, queued for a crew and debugged."""
