"""Where to drill next."""

GROUP = "Infill drilling"
