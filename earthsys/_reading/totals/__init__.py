"""The third step: rows become series, with nothing lost or counted twice."""
