"""A system that fails, is restored and is debugged (Tokuno and Yamada)."""
