"""Energy and the emissions that it makes."""
