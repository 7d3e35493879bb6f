"""Many runs of one model: over parameter sets, scenarios and emitters."""
