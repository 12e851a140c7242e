"""Test campaigns sampled from a reliability growth curve, and when to release (Minamino, Inoue and Yamada)."""
