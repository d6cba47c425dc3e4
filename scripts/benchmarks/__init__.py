"""The subcommands of bench.py, and what they share."""
