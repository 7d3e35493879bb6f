"""What a model is: declarations, components, their wiring, and parameters."""
