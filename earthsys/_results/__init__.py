"""Results as datasets, text and figures."""
