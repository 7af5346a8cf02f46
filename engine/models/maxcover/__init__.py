"""Max cover: a set number of sites that covers the most demand."""
