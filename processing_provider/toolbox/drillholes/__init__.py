"""From drillhole tables to composites."""

GROUP = "Drillholes"
