"""The fit behind the case `assessed`: its evidence, the fit of each part, and their joining."""
