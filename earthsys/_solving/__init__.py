"""One run of a model: forwards, backwards and linearised."""
