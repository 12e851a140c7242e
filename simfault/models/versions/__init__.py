"""How independently written versions fail. N-version programs and recovery blocks share this."""
