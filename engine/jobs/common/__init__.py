"""What the optimising jobs share: reading sites and demand, and presenting a plan."""
