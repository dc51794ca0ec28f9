"""The Python packages that Orefield needs, and their installer."""
