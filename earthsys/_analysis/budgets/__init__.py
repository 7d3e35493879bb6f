"""Remaining carbon budgets, the warming after emissions stop, and TCRE, over the members."""
