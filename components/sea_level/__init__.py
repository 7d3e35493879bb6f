"""Sea level and the ocean's heat."""
