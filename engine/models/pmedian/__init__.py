"""The p-median: a set number of sites with the least weighted distance to them."""
