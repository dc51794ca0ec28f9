"""What the algorithms stand on: the base class, parameters, inputs, outputs and the log."""
