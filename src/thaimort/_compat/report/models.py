from thaimort.update import TwoCurveLogistic as TwoCurveLogistic
from thaimort.update import abridged as abridged
from thaimort.update import backtest_plan, pension_ages
from thaimort.update import without_zeros as without_zeros
from thaimort.update.methods import goodness as goodness

older, trial = pension_ages, backtest_plan
