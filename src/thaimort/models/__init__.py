"""Models of a mortality surface, and their fits."""
