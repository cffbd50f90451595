"""Index models, forecasts, simulation, the bootstrap, back-tests and improvement scales."""
