"""A zero-failure test that demonstrates reliability (Sawada and Sandoh)."""
