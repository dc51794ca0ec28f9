"""Parameters that several algorithms declare alike, and their values as the core's types."""
