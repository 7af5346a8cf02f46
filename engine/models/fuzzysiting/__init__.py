"""Branches, then ATMs, that hold a share of fuzzy criteria at the least cost."""
