"""Single figures of a model, worked out for many parameter sets at once."""
