"""Turns the components' NumPy equations into one graph, to be run, compiled and differentiated."""
