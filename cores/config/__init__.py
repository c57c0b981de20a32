"""Shadow registers, tables, the commit, and counters."""
