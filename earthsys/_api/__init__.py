"""What a user calls. This is the only place that chooses by the kind of a result."""
