"""What a kriging kernel keeps of each system."""

# Rows of a kernel's output. With weights w, covariances c to the target and C between samples:
# w'c, w'Cw, c'C^-1 c, the samples skipped as redundant, and from ESTIMATE on w'z for each variable.
SHARED, SPREAD, EXPLAINED, SKIPPED, ESTIMATE = range(5)
