"""The other greenhouse gases."""
