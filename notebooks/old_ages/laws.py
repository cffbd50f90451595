# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Three laws of mortality
#
# If the register fails at 90, the rates beyond it must come from a formula. A **law of mortality**
# is such a formula, with a few parameters fitted at the ages that can be trusted.
# {cite:t}`saichonpitak2010` fitted three. How is that done, and how do we know that the computer
# has found the best fit?
#
# ```{admonition} Aims
# - Get from a force of mortality to probabilities, and fit them by maximum likelihood.
# - See why an optimiser can stop short, and how rescaling prevents it.
# - Match the exposure to the likelihood.
#
# **Prerequisites:** {doc}`cleaning`, and maximum likelihood.
# ```

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy.optimize import minimize

from thaimort import page, plots
from thaimort.actuarial.laws import Gompertz, InverseMakeham, Kannisto, Makeham
from thaimort.studies.saichonpitak_2010 import recipe, register, second_look
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()
COLOURS = dict(zip(recipe.LAWS, plots.PALETTE[4:], strict=False))

# %% [markdown]
# ## What does a law say?
#
# A law gives the force of mortality $\mu(x)$ at every exact age. As we saw in
# {doc}`../foundations/life_tables`, that is enough: its integral $H$ gives the probability of
# dying, $q_x = 1 - e^{-[H(x+1) - H(x)]}$, and the death rate $m_x$ is close to $\mu(x + \frac12)$.
#
# Gompertz's law, $\mu(x) = a e^{bx}$, is a straight line on a log scale. The thesis's three laws
# each bend that line.
#
# | Law | $\mu(x)$ | The idea |
# |---|---|---|
# | Makeham | $c + a e^{bx}$ | Some risks, such as accidents, ignore age |
# | Kannisto | $\dfrac{a e^{bx}}{1 + a e^{bx}}$ | The rise slows, and levels off at 1 |
# | Inverse Makeham | $\dfrac{w/\sigma}{e^{w} - 1} + e^{-D/\sigma}$ | An S-curve with a ceiling |
#
# The thesis writes $B$, $\mu$ and $A$ for our $a$, $b$ and $c$. In the last law
# $w = e^{-(x - m)/\sigma}$, and $D$ and $m$ are parameters, not deaths and a rate. With
# $\sigma < 0$, as in all the thesis's fits, its first term is negative and dies away with age, so
# the force climbs to the ceiling $e^{-D/\sigma}$.
#
# ## How is a law fitted?
#
# Treat the deaths at each age as Poisson, with mean $E_x\,\mu(x + \frac12)$. Apart from a
# constant, the log-likelihood is
#
# $$
# \ell = \sum_x \left[ D_x \ln \mu(x + \tfrac12) - E_x\,\mu(x + \tfrac12) \right]
# $$ (laws-poisson)
#
# An optimiser works best when all its parameters are of similar size and have separate jobs. To fit
# Makeham's law we therefore replace $a$, which is tiny, by the log of $a e^{70b}$, its term's value
# at age 70, and we scale $b$ and $c$ up.

# %%
men = register.totals("male").select(ages=(60, 84))
D, E = men.deaths[2004].to_numpy(), men.exposure[2004].to_numpy()
x = men.ages + 0.5


def loss(p):
    level, b, c = p[0], p[1] / 10, p[2] / 100
    mu = c + np.exp(level + b * (x - 70))
    return -(D * np.log(mu) - E * mu).sum()


best = minimize(loss, [-3, 1, 0], method="Nelder-Mead", options={"xatol": 1e-7}).x
print(f"b = {best[1] / 10:.6f}, c = {best[2] / 100:.6f}")

# %% [markdown]
# The library does its own scaling and needs no starting values. It reports the parameters for
# real ages, with standard errors and a test of fit that {doc}`comparison` takes up.

# %%
fit = Makeham().fit(men)
assert np.allclose(fit.parameters[["b", "c"]], best[1:] / [10, 100], rtol=1e-4)
fit

# %% tags=["hide-input"]
observed = register.totals("male").rates[2004].loc[60:100]
fig, ax = plots.panels()
ax.plot(
    observed, "o", color=plots.COLOURS["observed"], markersize=3, label="register"
)
for key, law in recipe.LAWS.items():
    ax.plot(law.fit(men).rates(range(60, 111)), color=COLOURS[key], label=law.name)
ax.axvspan(84.5, 110, color="0.94", zorder=0)
ax.set(xlabel="Age", xlim=(59, 110))
ax.legend()
plots.log_axis(ax)
page.figure(
    fig,
    "Three laws fitted to men aged 60-84, 2004-2008. They can hardly be told apart on the data, "
    "and part widely in the shaded ages, where they are needed.",
    alt="Three fitted curves that coincide from 60 to 84 and then fan out.",
)

# %% [markdown]
# ## As published
#
# The thesis uses a binomial likelihood in place of {eq}`laws-poisson`, on the five-year means
# $\bar D_x$ and $\bar E_x$ of deaths and mid-year population. It fits ages 60 to $u$, and tests
# the fit with a chi-square statistic:
#
# $$
# \ell = \sum_{x=60}^{u} \left[ \bar D_x \ln q_x + (\bar E_x - \bar D_x) \ln(1 - q_x) \right],
# \qquad
# \chi^2 = \sum_{x=60}^{u} \frac{(\bar D_x - \bar E_x q_x)^2}{\bar E_x q_x}
# $$ (laws-thesis)
#
# Each law keeps the highest $u$ at which $\chi^2$ is below its 95% point on $u - 60$ degrees of
# freedom. Here are those fits, from the printed parameters. The module `recipe` holds the thesis's
# own steps.

# %%
rows = {}
for key, law in recipe.LAWS.items():
    for sex in register.SEXES:
        u = recipe.last_age(key, sex)
        q = recipe.printed_q(key, sex, u)
        statistic = recipe.chi_square_terms(q, sex).sum()
        rows[law.name, sex] = u, statistic, recipe.critical(u - 60)

# %% tags=["hide-input"]
formats = {"last age, u": ".0f", "chi-square": ".2f", "95% limit": ".1f"}
page.table(
    pd.DataFrame(rows, index=list(formats)).T,
    "The longest range on which each printed fit passes.",
    formats=formats,
)

# %% [markdown]
# Inverse Makeham reaches about ten years further than the others. These tables are *replayed* in
# the ledger and not *reproduced*, because fitting afresh does not give the printed parameters.

# %% tags=["hide-input"]
show_ledger("saichonpitak-2010", "table-4", "table-e", "appendix-f")

# %% [markdown]
# ## On a second look
#
# ### The optimiser stopped short
#
# Keep the thesis's data and its likelihood, {eq}`laws-thesis`, and climb to the top. The
# *shortfall* is the log-likelihood that a printed fit leaves unclaimed. For scale, a gain of 2 from
# one more parameter would count as significant.

# %% tags=["hide-input"]
fits = second_look.printed_and_converged()
short = ["shortfall", "χ² printed", "χ² refitted", "change in q"]
shown = fits.set_axis(short, axis=1)
page.table(
    shown.rename(index={key: law.name for key, law in recipe.LAWS.items()}),
    "The twelve printed fits, against the maxima of the same likelihood. The change in q is "
    "the largest at any age.",
    formats={**dict.fromkeys(shown, ".2f"), "change in q": ".1%"},
)

# %% [markdown]
# Inverse Makeham was fitted almost exactly. Kannisto was not, and Makeham was far off. To see
# why, draw Makeham's likelihood for men aged 60-74. At each $b$ and $c$ we take the best $a$.

# %% tags=["hide-input"]
means = register.pooled("male").loc[60:74]
deaths, lives = means["mean_deaths"].to_numpy(), means["mean_population"].to_numpy()
top = recipe.refit("makeham", "male", 74)
stopped = recipe.printed()["makeham", "male", 74]
listing = (
    register.table("published/appendix-f-optimiser")
    .set_index(["listing", "parameter"])
    .loc[3]
)
b, c = np.meshgrid(np.linspace(0.072, 0.122, 161), np.linspace(-0.004, 0.010, 161))
growth = np.exp(b[..., None] * (means.index.to_numpy() - 60))
level = np.full(b.shape, 0.01)
for _ in range(8):  # Fisher scoring for the level, on the whole grid at once
    q = 1 - np.exp(-c[..., None] - level[..., None] * growth)
    score = ((deaths / q - lives) * growth).sum(-1)
    level += score / (lives * (1 - q) / q * growth**2).sum(-1)
height = (deaths * np.log(q) + (lives - deaths) * np.log1p(-q)).sum(-1)
drop = -height - recipe.negative_loglik(top.probabilities(), "male")

fig, (surface, ridge) = plots.panels(2, height=3.7)
bands = surface.contourf(
    b, c, drop, [-1, 1, 3, 10, 30, 100], cmap="Greys_r", alpha=0.55, norm="asinh"
)
fig.colorbar(
    bands,
    ax=surface,
    label="Shortfall in log-likelihood",
    ticks=[1, 3, 10, 30, 100],
)
ridge.plot(b[0], -drop.min(0), color=plots.COLOURS["observed"])
shortfall = fits.loc[("makeham", "male", 74), "shortfall"]
marks = [
    (stopped, -shortfall, "printed", "published"),
    (top.parameters, 0, "maximum", "corrected"),
]
for point, below, label, key in marks:
    style = {
        "color": plots.COLOURS[key],
        "markersize": 8,
        "markeredgecolor": "white",
    }
    surface.plot(point["b"], point["c"], "o", **style)
    ridge.plot(point["b"], below, "o", label=label, **style)
surface.set(xlabel="Slope b", ylabel="Constant c", title="From above")
ridge.set(
    xlabel="Slope b",
    ylabel="Log-likelihood less its maximum",
    title="Along the ridge",
)
ridge.legend()
page.figure(
    fig,
    "Makeham's likelihood for men aged 60-74 is a long, narrow ridge. The printed fit lies "
    "near its crest, but far from its summit.",
    alt="Contours of a narrow ridge, and its profile, with the printed fit far from the top.",
)

# %% [markdown]
# There is a ridge because a larger constant flattens the curve and a larger slope steepens it, so
# raising both changes little.
#
# The thesis prints its R output in its Appendix F, so we can see what happened. The slope began at
# {eval}`f"{listing.loc['mu', 'start']:.5f}"` and ended at {eval}`f"{stopped['b']:.5f}"`: it never
# moved. The optimiser finds its way by nudging each parameter to measure the gradient, and $a$ was
# only {eval}`f"{stopped['a']:.5f}"`. Try nudges of two sizes.


# %%
def objective(a):
    q = Makeham().probabilities(range(60, 75), **stopped | {"a": a})
    return recipe.negative_loglik(q, "male")


for h in (1e-9, 1e-4):
    slope = (objective(stopped["a"] + h) - objective(stopped["a"] - h)) / (2 * h)
    print(f"nudge {h:g}: gradient {slope:+.4e}")
print(f"Appendix F:   gradient {listing.loc['B', 'gradient']:+.4e}")

# %% [markdown]
# The small nudge gives the true gradient. The printed one comes from a nudge nearly as large as the
# parameter, and has the wrong sign. With no usable sense of direction, the search gave up. The
# parameters of inverse Makeham are all of ordinary size, so it escaped. Always rescale, and always
# check that the optimiser reports convergence.
#
# ### The wrong number of lives
#
# A binomial likelihood needs the number who *began* the year of age, the initial exposure
# $E_x + D_x/2$. This thesis uses $E_x$, just as the one in {doc}`../projection/logistic` did, so
# the fitted "$q$" is really an estimate of $m$.

# %% tags=["hide-input"]
fig, axes = plots.panels(2, sharey=True)
for ax, sex in zip(axes, register.SEXES, strict=True):
    fitted = ("inverse_makeham", sex, recipe.last_age("inverse_makeham", sex))
    before = recipe.errors(recipe.printed_q(*fitted), sex)
    after = recipe.errors(recipe.refit(*fitted, initial=True).probabilities(), sex)
    half = register.pooled(sex).loc[before.index, "m"] / 2
    ax.axhline(0, color=plots.COLOURS["observed"], linewidth=0.8)
    ax.plot(
        100 * before, "o-", color=plots.COLOURS["published"], label="as published"
    )
    ax.plot(
        100 * after, "o-", color=plots.COLOURS["corrected"], label="lives = E + D/2"
    )
    ax.plot(
        100 * half, "--", color=plots.COLOURS["total"], label="excess of m over q"
    )
    ax.set(xlabel="Age", title=sex.title())
axes[0].set_ylabel("Fitted q above the register's (%)")
fig.legend(
    *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3
)
page.figure(
    fig,
    "Errors of the inverse Makeham fits. As published they wander about the dashed line, not "
    "about zero. The waves that remain are the law's own misfit.",
    alt="Relative errors by age: mostly positive as published, and centred when corrected.",
)

# %% tags=["hide-input"]
show_errata("saichonpitak-2010", "old_ages/laws")

# %% [markdown]
# ## Summary
#
# - A law is a formula for $\mu(x)$. Laws that agree on the data can disagree widely beyond it.
# - The printed Kannisto and Makeham fits are not maxima, because one parameter was tiny.
# - Poisson goes with the exposure $E$, and binomial with the lives $E + D/2$.
#
# ## Exercises
#
# ```{exercise}
# :label: laws-doubling
# Under Gompertz's law, show that the force of mortality doubles every $\ln 2 / b$ years. Estimate
# that time for each sex at ages 60-84.
# ```
#
# ```{solution-start} laws-doubling
# :class: dropdown
# ```
# $\mu(x + t)/\mu(x) = e^{bt}$, which is 2 when $t = \ln 2 / b$.

# %%
for sex in register.SEXES:
    gompertz = Gompertz().fit(register.totals(sex).select(ages=(60, 84)))
    print(f"{sex}: {np.log(2) / gompertz.parameters['b']:.1f} years")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: laws-ceiling
# The printed inverse Makeham fits have $\sigma < 0$. What is the limit of $q_x$ at great ages?
# Could this law close a life table?
# ```
#
# ```{solution-start} laws-ceiling
# :class: dropdown
# ```
# As $x$ grows so does $w$, and the first term vanishes, leaving $\mu = e^{-D/\sigma}$. The limit
# is below the rates that even the register shows at 90, so the law must not be extrapolated.

# %%
for sex, last in [("male", 85), ("female", 83)]:
    p = recipe.printed()["inverse_makeham", sex, last]
    limit = 1 - np.exp(-np.exp(-p["D"] / p["sigma"]))
    at_110 = InverseMakeham().probabilities(110, **p)[110]
    print(f"{sex}: limit {limit:.3f}, at 110 {at_110:.3f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: laws-likelihoods
# To estimate a man's $q_{100}$ you must choose a likelihood, a range of ages and a law. Start from
# Kannisto's law with a Poisson likelihood on ages 60-84, and change one thing at a time. Which
# choice deserves most of your care?
# ```
#
# ```{solution-start} laws-likelihoods
# :class: dropdown
# ```
# The likelihood hardly matters, once each has its proper exposure. The range matters a little, and
# the law most. No standard error allows for that last choice, so report more than one law.

# %%
choices = {
    "to start with": Kannisto().fit(men),
    "binomial": Kannisto().fit(men, likelihood="binomial"),
    "ages 70-84": Kannisto().fit(men.select(ages=(70, 84))),
    "Makeham's law": Makeham().fit(men),
}
for name, chosen in choices.items():
    print(f"{name}: {chosen.probabilities([100])[100]:.3f}")

# %% [markdown]
# ```{solution-end}
# ```
