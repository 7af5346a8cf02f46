"""Data envelopment analysis: each branch against the best mix of the others."""
