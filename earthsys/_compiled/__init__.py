"""The compiled solver: a model's recorded equations, stepped for many runs at once."""
