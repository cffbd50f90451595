"""Mortality data: the container, readers, cleaning, quality checks and the bundled series."""
