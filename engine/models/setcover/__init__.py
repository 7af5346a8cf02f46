"""Set cover: the fewest or cheapest sites that cover all demand."""
