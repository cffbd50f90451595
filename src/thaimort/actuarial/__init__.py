"""Life tables, laws, old-age closure, graduation, survival estimators and annuities."""
