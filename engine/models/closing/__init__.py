"""What the four closing models share: locks, redundancy, cover reductions and the search."""
