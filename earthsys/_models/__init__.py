"""Components, and how they are joined into a model."""
