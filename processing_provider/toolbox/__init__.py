"""One folder for each group in the toolbox, with one algorithm a file beside its report."""
