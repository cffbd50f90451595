"""The Bayesian Lee-Carter model: its priors, its sampler and its fit."""
