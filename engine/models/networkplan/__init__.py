"""One model that keeps, closes and opens sites under a count, a budget and access rules."""
