"""N versions run on the same input, and a driver votes on their outputs."""
