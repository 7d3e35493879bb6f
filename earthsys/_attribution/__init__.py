"""Who caused how much: shares of any variable, by emitter, gas, source and year."""
