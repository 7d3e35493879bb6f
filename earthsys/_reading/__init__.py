"""Files to series, in three steps: `cells`, `rows` and `totals`."""
