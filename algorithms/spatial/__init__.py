"""Where the samples lie: the k-d tree, the holes, and the pattern that they were drilled on."""
