"""What things are called: gases, units, places, sources and variables."""
