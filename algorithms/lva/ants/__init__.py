"""The ant colony: ants that average an image of the grades along the LVA field."""
