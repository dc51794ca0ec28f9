"""How the core runs: compiling, vector lanes, threads, Dask and caches."""
