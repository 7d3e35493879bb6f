"""Surface warming."""
