"""What a plan does to people, markets and access rules. Nothing here searches for a plan."""
