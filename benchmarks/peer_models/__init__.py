"""The reference scenarios, written for other tools. Each module imports its tool."""
