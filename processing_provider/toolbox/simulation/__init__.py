"""Rock types and grades, simulated."""

GROUP = "Simulation"
