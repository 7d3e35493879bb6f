"""Ranks what a quantity depends on: the parameters, and apart from them the method."""
