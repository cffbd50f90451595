"""The Bayesian Lee-Carter model: its priors, its sampler and its fit."""

from thaimort.models.bayesian.fit import BayesianFit
from thaimort.models.bayesian.model import BayesianLeeCarter

__all__ = ["BayesianFit", "BayesianLeeCarter"]
