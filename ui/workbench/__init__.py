"""The variogram workbench."""
