"""The availability model, fitted to a log of outages."""
