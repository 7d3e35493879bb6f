"""The second step: a grid of cells becomes rows, each with its labels and its meaning."""
