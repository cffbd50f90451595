# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Projecting Thai mortality
#
# How will Thai death rates change over twenty years, and what should a life insurer do about it?
# Jakkrit Srithongdee's master's thesis {cite:p}`srithongdee2012` set out to forecast 2010-2029 with
# three Lee-Carter and three logistic models, to rank the six, and to carry the trend over to
# insured lives. Both kinds of model reduce each year's rates to a few numbers, and extend those
# into the future. The thesis prints its data in full, which is why it can be checked, and why this
# book has a national data set at all.

# %% tags=["hide-input"]
from thaimort import page, plots, studies
from thaimort.actuarial.conversions import m_to_q
from thaimort.forecasting.indexes import RandomWalk
from thaimort.studies.records import read
from thaimort.studies.srithongdee_2012.comparison import hold_out, scores
from thaimort.studies.srithongdee_2012.models import thesis_model
from thaimort.studies.srithongdee_2012.scales import thesis_scales

plots.use_style()
STUDY = "srithongdee-2012"
ledger, suspects = studies.ledger(STUDY), read(STUDY, "suspect-cells")
male, held = scores("male").mean(), hold_out()["male"]
insured = thesis_scales(1, "male")
printed = read(STUDY, "published/table-7-2-7-3-insured-forecast")
printed = printed.query(
    "model == 1 and year == 2009 and sex == 'male' and age == 50"
)
printed = printed["q_per_1000"].item()
right = 1000 * insured.insured_q(corrected=True)

fig, axes = plots.panels(2, sharey=True)
for ax, sex in zip(axes, ("female", "male"), strict=True):
    model = thesis_model(1, sex)
    walk = model.rates(RandomWalk().fit(model.indices).forecast(20))
    for rates, key, label in [
        (model.data.rates[2009], "observed", "2009, the thesis's data"),
        (model.forecast(20)[2029], "published", "2029, as published"),
        (walk[2029], "corrected", "2029, by a random walk"),
    ]:
        ax.plot(
            1000 * m_to_q(rates.loc[:84]), color=plots.COLOURS[key], label=label
        )
    ax.set(title=sex.capitalize(), xlabel="Age")
plots.log_axis(axes[0], "Deaths per 1,000")
axes[1].legend(loc="lower right")
page.figure(
    fig,
    "The thesis's preferred forecast, model 1. It extends a steep fall among young adults, and "
    "for women it also speeds that fall up. The step at age 10 comes from an adjustment of the "
    "data.",
    alt="The probability of dying by age in 2009 and 2029, with a deep trough for women near 26.",
)

# %% [markdown]
# ## What it concluded, and what still holds
#
# The calculations can be repeated. We recomputed {eval}`f"{len(ledger)}"` published tables from the
# thesis's data. Of the {eval}`f"{ledger['cells'].sum():,}"` cells checked,
# {eval}`f"{ledger['failed'].sum() or 'none'}"` fall outside the tolerances stated in the
# {doc}`ledger <../reference/ledger>`. A further {eval}`f"{len(suspects)}"` cells look misprinted or
# misread, and are left out.
#
# The conclusions fare less evenly. Each is given in bold, as the thesis drew it, with our verdict.
#
# **Mortality will fall at most ages.** This holds as a reading of 1999-2009, but the pace is
# doubtful: the forecast for women accelerates without limit. The forecast rise among the very old
# rests on data that is not credible.
#
# **Lee-Carter is more accurate than the logistic model.** This is not established. For men the
# best of each kind had errors of {eval}`f"{male[1]:.2f}"`% and {eval}`f"{male[5]:.2f}"`% on the
# years fitted. On three years held out, the order reverses: {eval}`f"{held['Model 1']:.1f}"`% and
# {eval}`f"{held['Model 5']:.1f}"`%. The two turn out to be nearly the same model.
#
# **A logistic model needs curves taken from the Thai data.** This holds against the straight lines
# that the thesis tried, whose error for men is {eval}`f"{male[6]:.0f}"`%.
#
# **Insured lives will die at higher rates than the 2008 insured table says.** This comes from a
# slip in algebra. For a man of 50 in 2009 the thesis prints {eval}`f"{printed:.2f}"` deaths per
# 1,000, where its own method gives {eval}`f"{right.loc[50, 2009]:.2f}"`.
#
# One warning applies throughout. A correction for unregistered deaths fell almost wholly on
# children, so the thesis's rates below age 10 should not be used.
#
# ## The chapters
#
# | Chapter | You will learn | In the thesis |
# |---|---|---|
# | {doc}`data` | What adjusting and closing do to a table | Its chapter 3 |
# | {doc}`lee_carter` | The standard model, and how to forecast its index | Its chapter 4 |
# | {doc}`logistic` | Mortality as a mix of fixed curves | Its chapter 5 |
# | {doc}`comparison` | Measuring error, and testing on unseen years | Its chapter 6 |
# | {doc}`improvement_scales` | Carrying a trend over to an insurer's table | Its chapter 7 |
#
# Each teaches its method, reproduces the thesis under **As published**, and only then corrects it
# under **On a second look**. Numbered tables, figures and sections are always the thesis's. The
# full forecasts and scales are downloads in their chapters.
