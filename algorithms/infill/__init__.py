"""Where to drill next."""
