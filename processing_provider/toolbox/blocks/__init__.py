"""Making, reporting and exporting block models."""

GROUP = "Block models"
