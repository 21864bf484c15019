"""The offline index of the OEIS: its keys, and how it is built and read."""
