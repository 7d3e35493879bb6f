"""The series that drive a run, and the ways to change them."""
