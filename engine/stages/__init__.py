"""Stages 1 to 3 of the four-stage method: count, shares, potential and status."""
