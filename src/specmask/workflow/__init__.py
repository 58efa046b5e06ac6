"""Whole jobs, from files or an analyser to results: what the command line and the Python API both call."""
