"""Phongkasem and Khoployklang (2020): Lee-Carter by maximum likelihood and by Bayesian MCMC."""

from thaimort.studies.phongkasem_2020.checks import ledger
from thaimort.studies.phongkasem_2020.slips import errata

__all__ = ["errata", "ledger"]
