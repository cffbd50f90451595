# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Which law fits best?
#
# {cite:t}`saichonpitak2010` declared inverse Makeham the winner: it passed the test of fit to the
# highest age, and had the smallest errors. But {doc}`laws` showed that its rivals were not fully
# fitted. Who wins a fair race?
#
# ```{admonition} Aims
# - Compare laws by their errors, by a chi-square test, by AIC and on ages held out.
# - See how a ranking can rest on the optimiser.
# - Recognise a test that is too easy to pass.
#
# **Prerequisites:** {doc}`laws`, and the chi-square test.
# ```

# %% tags=["hide-input"]
import pandas as pd
from matplotlib.lines import Line2D
from scipy import stats

from thaimort import page, plots
from thaimort.actuarial import laws
from thaimort.studies.saichonpitak_2010 import recipe, register, second_look
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()
COLOURS = dict(zip(recipe.LAWS, plots.PALETTE[4:], strict=False))
NAMES = {key: law.name for key, law in recipe.LAWS.items()}
KEY = [
    Line2D([], [], color=COLOURS[key], label=name) for key, name in NAMES.items()
]

# %% [markdown]
# ## As published
#
# Each law was first fitted on the longest range of ages on which it passed the chi-square test
# of {doc}`laws`.

# %% tags=["hide-input"]
fig, axes = plots.panels(2, sharey=True)
for ax, sex in zip(axes, register.SEXES, strict=True):
    observed = register.pooled(sex).loc[60:90, "q"]
    dots = ax.plot(
        observed,
        "o",
        color=plots.COLOURS["observed"],
        markersize=2.5,
        label="register",
    )
    for key in recipe.LAWS:
        q = recipe.printed_q(key, sex, recipe.last_age(key, sex))
        ax.plot(
            q,
            color=COLOURS[key],
            marker="|",
            markevery=[-1],
            markersize=16,
            markeredgewidth=2,
        )
    ax.set(xlabel="Age", title=sex.title())
plots.log_axis(axes[0], "Probability of dying")
fig.legend(handles=KEY + dots, loc="outside upper center", ncols=4)
page.figure(
    fig,
    "The thesis's Figure 5.1, redrawn from the printed parameters. The curves overlap, and a bar "
    "marks where each one ends.",
    alt="Register and three fitted laws for each sex; inverse Makeham runs to the highest age.",
)

# %% [markdown]
# The laws were then refitted on common ranges and ranked by their MAPE against the register. This
# is the measure of {doc}`../projection/comparison`, averaged here over ages 60 to $u$:
#
# $$
# \text{MAPE} = \frac{100\%}{u - 59} \sum_{x=60}^{u} \frac{\lvert \hat q_x - q_x \rvert}{q_x}
# $$ (old-comparison-mape)


# %%
def mape(q, sex):
    observed = register.pooled(sex).loc[q.index, "q"]
    return (abs(q - observed) / observed).mean()


published = {}
for key, sex, last in recipe.printed():
    published[key, sex, last] = mape(recipe.printed_q(key, sex, last), sex)

# %% tags=["hide-input"]
published = pd.Series(published).unstack(0)[list(NAMES)]
published = published.rename_axis(["sex", "last age"])
page.table(
    published.rename(columns=NAMES),
    "MAPE as published (the thesis's Tables 5.5 and 5.8). A blank was not fitted.",
    formats=".2%",
)

fig, axes = plots.panels(2, 2, sharey=True, sharex=True, height=4.6)
ranges = [("male", 74), ("male", 75), ("female", 71), ("female", 75)]
for ax, (sex, last) in zip(axes, ranges, strict=True):
    ax.axhline(0, color=plots.COLOURS["observed"], linewidth=0.8)
    for key in published.loc[sex, last].dropna().index:
        errors = recipe.errors(recipe.printed_q(key, sex, last), sex)
        ax.plot(100 * errors, "o-", color=COLOURS[key], markersize=3)
    ax.set(title=f"{sex.title()}, 60-{last}", xticks=range(60, 76, 5))
fig.supxlabel("Age", fontsize=10)
fig.supylabel("Fitted q above the register's (%)", fontsize=10)
fig.legend(handles=KEY, loc="outside upper center", ncols=3)
page.figure(
    fig,
    "The thesis's Figures 5.2 to 5.5, redrawn as errors so that the curves can be told apart. "
    "The printed Makeham fits arch just as Kannisto's do: their constant is doing no good.",
    alt="Four panels of relative error by age; inverse Makeham stays nearest to zero.",
)

# %% [markdown]
# Inverse Makeham comes first wherever it has a rival.

# %% tags=["hide-input"]
show_ledger("saichonpitak-2010", "table-5")

# %% [markdown]
# ## On a second look
#
# ### The same race, run to the finish
#
# Change nothing except that each fit is taken to its maximum. A law passes while its $\chi^2$
# stays below the limit.


# %%
def against_limit(key, sex, last):
    q = recipe.refit(key, sex, last).probabilities()
    return recipe.chi_square_terms(q, sex).sum() / recipe.critical(last - 60)


ratio = against_limit("makeham", "male", 88)
print(f"Makeham, men aged 60-88: {ratio:.2f} of the limit")

# %% tags=["hide-input"]
fig, axes = plots.panels(2, sharey=True)
for ax, sex in zip(axes, register.SEXES, strict=True):
    ax.axhspan(0, 1, color="0.93", zorder=0)
    for key in recipe.LAWS:
        lasts = range(70, 93)
        ax.plot(
            lasts, [against_limit(key, sex, u) for u in lasts], color=COLOURS[key]
        )
        u = recipe.last_age(key, sex)
        printed = recipe.chi_square_terms(recipe.printed_q(key, sex, u), sex).sum()
        ax.plot(
            u,
            printed / recipe.critical(u - 60),
            "D",
            color=COLOURS[key],
            markersize=6,
        )
    ax.set(xlabel="Last age fitted", title=sex.title(), ylim=(0, 2.5))
axes[0].set_ylabel("Chi-square over its 95% limit")
diamond = Line2D([], [], color="0.4", marker="D", linestyle="", label="printed fit")
fig.legend(handles=[*KEY, diamond], loc="outside upper center", ncols=4)
page.figure(
    fig,
    "Converged fits under the thesis's own test; the shaded band passes. Makeham stays in it "
    "longest. Its printed fits lie far above its curve.",
    alt="Test statistic against last age fitted for three laws; Makeham crosses the limit last.",
)
reach = {
    (key, sex): second_look.reach(key, sex)
    for key in NAMES
    for sex in register.SEXES
}
converged = pd.DataFrame(
    {
        key: [
            mape(recipe.refit(key, sex, u).probabilities(), sex)
            for sex, u in published.index
        ]
        for key in NAMES
    },
    published.index,
)

# %% [markdown]
# Makeham passes to {eval}`f"{reach['makeham', 'male']}"` for men and
# {eval}`f"{reach['makeham', 'female']}"` for women, against
# {eval}`f"{reach['inverse_makeham', 'male']}"` and {eval}`f"{reach['inverse_makeham', 'female']}"`
# for the declared winner. By MAPE the two are now close, with Makeham ahead on
# {eval}`f"{(converged['makeham'] < converged['inverse_makeham']).sum()}"` of the
# {eval}`f"{len(converged)}"` ranges.

# %% tags=["hide-input"]
page.table(
    converged.rename(columns=NAMES), "MAPE of the converged fits.", formats=".2%"
)

# %% [markdown]
# ### The test is too easy
#
# Dividing both deaths and exposure by five divides $\chi^2$ by five, so a test on five-year means
# throws away four fifths of the evidence. It should also lose a degree of freedom for each fitted
# parameter, and use the right number of lives. Make the three repairs one after another.

# %% tags=["hide-input"]
repairs = {
    "converged": {},
    "and parameters deducted": {"deduct": True},
    "and lives E + D/2": {"deduct": True, "initial": True},
    "and all five years": {"deduct": True, "initial": True, "years": 5},
}
reaches = {
    label: {
        (NAMES[key], sex): second_look.reach(key, sex, **options)
        for key, sex in reach
    }
    for label, options in repairs.items()
}
printed = {(NAMES[key], sex): recipe.last_age(key, sex) for key, sex in reach}
page.table(
    pd.DataFrame({"as published": printed, **reaches}).T,
    "The highest age that passes.",
)

# %% [markdown]
# Makeham leads in every converged row. On all the deaths no law reaches 85. That is usual with
# national data: so many deaths expose even a misfit of one or two per cent. Nor is the level of
# the test really 5%, when the range is chosen by the same test.
#
# ### A better question
#
# Ask not whether a law is true but which is most useful, on one range fixed beforehand. Akaike's
# information criterion, **AIC**, is $-2\ell$ plus 2 for each parameter. It rewards fit and charges
# for complexity, and lower is better. Since the purpose is to extrapolate, we also fit ages 60-79
# alone and predict 80-84.
#
# Four more laws join in. Perks's law, $\mu(x) = (c + a e^{bx})/(1 + k e^{bx})$, is Makeham's with
# a levelling-off. Beard's is the same with $c = 0$, and Weibull's is $a x^b$. Gompertz's is the
# baseline.


# %%
def held_out(law, sex, first=60):
    counts = register.totals(sex)
    ahead = law.fit(counts.select(ages=(first, 79))).rates(range(80, 85))
    return (ahead / counts.rates[2004].loc[80:84] - 1).abs().mean()


rivals = [laws.Gompertz(), laws.Weibull(), laws.Beard(), laws.Perks()]
scores = {}
for sex in register.SEXES:
    for law in [*recipe.LAWS.values(), *rivals]:
        fit = law.fit(register.totals(sex).select(ages=(60, 84)))
        scores[sex, law.name] = fit.aic, fit.dispersion, held_out(law, sex)

# %% tags=["hide-input"]
scores = pd.DataFrame(scores, index=["AIC", "dispersion", "held out"]).T
scores["AIC"] -= scores["AIC"].groupby(level=0).transform("min")
wide = pd.concat({sex: scores.loc[sex] for sex in register.SEXES}, axis=1)
styles = {"AIC": ",.0f", "dispersion": ".1f", "held out": ".1%"}
page.table(
    wide,
    "Poisson fits to ages 60-84. AIC is measured from the best; held out is the MAPE at 80-84.",
    formats={column: styles[column[1]] for column in wide},
)

# %% [markdown]
# The **dispersion** is $\chi^2$ for each degree of freedom, and would be near 1 if only chance
# separated a law from the data. Even the best are above that, so their standard errors should be
# multiplied by its square root, and small gaps in AIC ignored.
#
# The laws without a constant term fit badly, Kannisto's among them. That is no verdict on it, since
# it is meant for the oldest ages, where a constant hardly counts. On this range Makeham's law is
# far ahead of its inverse for women, and level with it for men.
#
# Perks's law fits best for men. For women it reduces to Makeham's, and the two tie. Its record on
# the held-out ages is mixed: the best for men, but for women it misses by
# {eval}`f"{scores.loc[('female', 'Perks'), 'held out']:.1%}"` against Makeham's
# {eval}`f"{scores.loc[('female', 'Makeham'), 'held out']:.1%}"`. Below 80 it saw a levelling-off
# that the next five ages did not bear out. A plateau is hard to place from below, so
# {doc}`combined_table` uses Perks's law to smooth, and one with fewer parameters to extend.

# %% tags=["hide-input"]
show_errata("saichonpitak-2010", "old_ages/comparison")

# %% [markdown]
# ## Summary
#
# - The thesis's ranking follows from its printed parameters, and not from its data. Fitted to
#   convergence, Makeham passes the same test to a higher age than inverse Makeham.
# - A test on averaged counts is far too lenient.
# - Fitting well and extrapolating well are different virtues.
#
# ## Exercises
#
# ```{exercise}
# :label: old-comparison-fifth
# A fit to five-year means has $\chi^2 = 20$ on 20 degrees of freedom. What is its $p$-value, and
# what would it be on the totals?
# ```
#
# ```{solution-start} old-comparison-fifth
# :class: dropdown
# ```
# Each term is a square over a count, so it grows by $5^2/5$, and $\chi^2$ becomes 100. A
# comfortable pass turns into a certain failure.

# %%
for name, statistic in [("means", 20), ("totals", 100)]:
    print(f"{name}: p = {stats.chi2.sf(statistic, 20):.2g}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: old-comparison-one-year
# Pooling might hide differences between years. Does Makeham's law beat inverse Makeham by AIC on
# ages 60-84 in each single year?
# ```
#
# ```{solution-start} old-comparison-one-year
# :class: dropdown
# ```
# A negative number favours Makeham. It wins every year for women; for men the years disagree.

# %%
gaps = {}
for sex, population in register.data().split().items():
    for year in population.years:
        one = population.select(ages=(60, 84), years=(year, year))
        inverse = laws.InverseMakeham().fit(one)
        gaps[sex, year] = laws.Makeham().fit(one).aic - inverse.aic
page.table(pd.Series(gaps).unstack(), formats=".1f")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: old-comparison-extend
# Kannisto's law is the usual choice for closing a table, yet it predicted ages 80-84 badly. Give it
# a fairer trial by fitting from 70, and do the same for Makeham's. Which would you extend to 110?
# ```
#
# ```{solution-start} old-comparison-extend
# :class: dropdown
# ```
# Kannisto's law improves, and is now the better for men. Makeham's stays ahead for women. But a
# test five years out cannot say whether the rise slows after 90, which is where the two laws part.
# Either can be defended. Kannisto's gives the longer lives, so it is the prudent one for a pension,
# and Makeham's for life cover.

# %%
for law in (laws.Kannisto(), laws.Makeham()):
    for sex in register.SEXES:
        print(f"{law.name}, {sex}: {held_out(law, sex, first=70):.1%}")

# %% [markdown]
# ```{solution-end}
# ```
