"""The k-d tree that the neighbour search and the variogram share."""
