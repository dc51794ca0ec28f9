"""What the mine will recover."""

GROUP = "Recoverable reserves"
