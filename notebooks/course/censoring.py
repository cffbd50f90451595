# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Censoring and survival curves
#
# How long does a patient live after a heart transplant? In an early study at Stanford, about a
# third of the patients were still alive when their records ended. We do not know their lifetimes,
# yet we cannot leave them out, because they include the longest survivors. An insurer has the same
# problem: most of its customers, the **policyholders**, leave or are still alive when the data is
# collected.
#
# ```{admonition} Aims
# - Recognise the kinds of censoring and truncation.
# - Calculate the Kaplan-Meier and Nelson-Aalen estimates, with their standard errors.
# - Allow for lives that enter late.
# - Fit Cox's regression model by maximising its partial likelihood.
# - Estimate a one-year probability of dying when some lives withdraw.
#
# **Prerequisites:** {doc}`life_tables`, the binomial distribution, and the idea of maximum
# likelihood.
# ```

# %%
import numpy as np
import pandas as pd
import statsmodels.api as sm

from thaimort import page, plots
from thaimort.data.files import data_dir

plots.use_style()

# %% [markdown]
# ## What do we see of a lifetime?
#
# Actuaries call a person in a study a **life**. A lifetime is **censored** when we know only that
# it lies in some range.
#
# | Kind | We know that death | Example |
# |---|---|---|
# | **Right censoring** | came after a known time | A policyholder leaves alive |
# | **Left censoring** | came before a known time | A pensioner is already dead at the first check |
# | **Interval censoring** | came between two known times | A record gives only the year of death |
#
# Right censoring is the most common kind, and it arises in three ways. In **type I** censoring,
# observation ends at a time fixed in advance. In **type II**, it ends after a fixed number of
# deaths. In **random** censoring, each life has its own unpredictable time of leaving. A life that
# leaves alive is also called a **withdrawal**.
#
# **Truncation** is different. A censored life is in the data, with incomplete information. A
# truncated life is not in the data at all. Under **left truncation**, or late entry, we see only
# people who survive until they enter: a pension fund has no pensioner who died before retiring.
# Under **right truncation** we see only people who have already died, as in a file of death
# certificates.
#
# Every method in this chapter assumes **non-informative censoring**: a life that is censored at
# time $t$ has the same future mortality as the lives that stay. The end of a study usually meets
# this condition. A **lapse**, when a policyholder stops paying for life insurance, may not meet it,
# because healthy people are more willing to give up their insurance. The records alone cannot test
# the assumption, since they show nothing after a life leaves.
#
# Here is a made-up study of eight lives. Each has a time in months, and an indicator that is 1 for
# a death and 0 for censoring. In this chapter $t$ is the time since the start of observation, and
# $S(t)$ is the probability of surviving that long.

# %%
small = pd.DataFrame(
    {"time": [2, 3, 5, 5, 7, 9, 10, 12], "died": [1, 0, 1, 1, 0, 1, 0, 0]}
)

# %% tags=["hide-input"]
fig, ax = plots.panels(height=2.8)
ink = plots.COLOURS["observed"]
ax.hlines(small.index + 1, 0, small["time"], color=ink)
ax.axvline(4.8, color="0.5", ls=":")
for flag, marker, fill, label in [(1, "X", ink, "died"), (0, "o", "w", "censored")]:
    ends = small[small["died"] == flag]
    ax.plot(
        ends["time"], ends.index + 1, marker, color=ink, mfc=fill, ms=8, label=label
    )
ax.set(xlabel="Months", ylabel="Life", yticks=range(1, 9), ylim=(8.6, 0.4), xlim=0)
ax.grid(False, axis="y")
ax.legend()
page.figure(
    fig,
    "Eight made-up lives. The dotted line, just before month 5, crosses six of them, so six lives "
    "are at risk of the two deaths in that month.",
    alt="Eight horizontal lines of increasing length. Four end in death and four in censoring.",
)

# %% [markdown]
# ## The Kaplan-Meier estimator
#
# Let $t_1 < t_2 < \cdots$ be the times at which deaths occur. At time $t_j$ there are $d_j$ deaths.
# The **risk set** is the lives under observation just before $t_j$, and $n_j$ is their number. By
# convention, a life censored at exactly $t_j$ is in the risk set.
#
# Let $h_j$ be the probability that a life at risk dies at $t_j$. Given $n_j$, the number of deaths
# is binomial, so the likelihood is the product of the terms $h_j^{d_j}(1 - h_j)^{n_j - d_j}$. Each
# term is largest at $\hat h_j = d_j / n_j$; a hat marks an estimate. To survive beyond $t$, a life
# must survive every $t_j$ up to $t$. This gives the **Kaplan-Meier estimator**, also called the
# product-limit estimator:
#
# $$
# \hat S(t) = \prod_{t_j \le t} \left(1 - \frac{d_j}{n_j}\right)
# $$ (c2-km)
#
# In the small study, 1 of 8 lives dies at month 2, then 2 of 6 at month 5, then 1 of 3 at month 9:
#
# $$
# \hat S(9) = \frac78 \times \frac46 \times \frac23 = 0.389
# $$
#
# A censored life counts in $n_j$ for as long as we see it, and never counts in $d_j$. The estimator
# is **non-parametric**: it assumes no formula for $S$.
#
# ### Greenwood's variance
#
# We need the **delta method**: if an estimate $X$ has a small variance, then $g(X)$ has a variance
# of about $g'(X)^2\operatorname{Var}X$. The binomial proportion $\hat h_j$ has variance
# $h_j(1 - h_j)/n_j$. So $\ln(1 - \hat h_j)$ has variance $h_j / [n_j(1 - h_j)]$, which we estimate
# by putting $d_j/n_j$ for $h_j$. The logarithm of {eq}`c2-km` is a sum of such terms, and they are
# uncorrelated. Therefore $\ln \hat S(t)$ has the variance
#
# $$
# V(t) = \sum_{t_j \le t} \frac{d_j}{n_j\,(n_j - d_j)}
# $$ (c2-greenwood)
#
# The delta method, used once more with $g(X) = e^X$, gives **Greenwood's formula**:
# $\operatorname{Var}\hat S(t) \approx \hat S(t)^2\,V(t)$. The square root of an estimate's variance
# is its **standard error**. In the small study $V(9) = 1/56 + 2/24 + 1/6 = 0.268$, so the standard
# error is $0.389\sqrt{0.268} = 0.201$.
#
# ### The Nelson-Aalen estimator
#
# We can instead add up the $\hat h_j$, to estimate the cumulative hazard. This is the
# **Nelson-Aalen estimator**, and the sum of the binomial variances estimates its variance:
#
# $$
# \begin{aligned}
# \hat H(t) &= \sum_{t_j \le t} \frac{d_j}{n_j} \\
# \operatorname{Var}\hat H(t) &\approx \sum_{t_j \le t} \frac{d_j\,(n_j - d_j)}{n_j^3}
# \end{aligned}
# $$ (c2-na)
#
# Here $\hat H(9) = 1/8 + 2/6 + 1/3 = 0.792$. Since $S = e^{-H}$, a second estimate of survival is
# $e^{-0.792} = 0.453$. It is never below the Kaplan-Meier estimate, because $e^{-h} \ge 1 - h$. The
# two are close when the risk sets are large. One function calculates both. We will need its
# argument `entry` later.


# %%
def estimates(time, died, entry=-np.inf):
    t = np.unique(time[died == 1])
    n = np.array([((entry < tj) & (time >= tj)).sum() for tj in t])
    d = np.array([died[time == tj].sum() for tj in t])
    out = pd.DataFrame({"n": n, "d": d}, index=pd.Index(t, name="time"))
    out["S"] = np.cumprod(1 - d / n)
    out["V"] = (out["d"] / (out["n"] * (out["n"] - out["d"]))).cumsum()
    out["se"] = out["S"] * np.sqrt(out["V"])
    out["H"] = np.cumsum(d / n)
    return out


page.table(
    estimates(small["time"], small["died"]),
    "The small study. S is the Kaplan-Meier estimate, se is its standard error, "
    "and H is the Nelson-Aalen estimate.",
    formats=".3f",
)

# %% [markdown]
# ## Survival after a heart transplant
#
# The package statsmodels includes the Stanford records. Each has the days from the operation to
# death or censoring, and the patient's age at the operation. Despite its name, the column `censors`
# is 1 for a death: always check how an indicator is coded. We check our function against the one in
# statsmodels.

# %%
heart = sm.datasets.heart.load_pandas().data
time, died, age = heart["survival"], heart["censors"].astype(int), heart["age"]
curve = estimates(time, died)

library = sm.SurvfuncRight(time, died)
assert np.allclose(curve["S"], library.surv_prob)
assert np.allclose(curve["se"], library.surv_prob_se)
print(f"{len(time)} patients, {died.sum()} deaths")

# %% [markdown]
# The simple 95% confidence interval, $\hat S \pm 1.96$ standard errors, can go below 0 or above 1.
# A better interval is calculated for $\ln(-\ln \hat S)$, which can take any value. By the delta
# method, that quantity has the standard error $s = \sqrt V / |\ln \hat S|$. Transforming back gives
# the limits $\hat S^{\,\exp(\pm 1.96 s)}$, which always lie between 0 and 1.

# %%
s = np.sqrt(curve["V"]) / -np.log(curve["S"])
curve["lower"] = curve["S"] ** np.exp(1.96 * s)
curve["upper"] = curve["S"] ** np.exp(-1.96 * s)
one_year = curve.loc[:365].iloc[-1]
median = curve.index[curve["S"] <= 0.5][0]


# %% tags=["hide-input"]
def steps(values, end, start=1.0):
    """The corners of a step function, from day 0 to the end of observation."""
    return np.r_[0, values.index, end], np.r_[start, values, values.iloc[-1]]


fig, ax = plots.panels()
days, lower = steps(curve["lower"], time.max())
upper = steps(curve["upper"], time.max())[1]
ax.fill_between(days, lower, upper, step="post", color="0.88", label="95% interval")
ax.step(
    *steps(curve["S"], time.max()), where="post", color=ink, label="Kaplan-Meier"
)
ax.plot(time[died == 0], curve["S"].asof(time[died == 0]), "|", color=ink, ms=9)
ax.step(
    *steps(np.exp(-curve["H"]), time.max()),
    "--",
    where="post",
    color=plots.PALETTE[2],
    label="from Nelson-Aalen",
)
dropped = estimates(time[died == 1], died[died == 1])["S"]
ax.step(
    *steps(dropped, dropped.index[-1]),
    ":",
    where="post",
    color=plots.PALETTE[6],
    label="censored lives left out (wrong)",
)
ax.set(xlabel="Days since the transplant", ylabel="Probability of survival", ylim=0)
ax.legend()
page.figure(
    fig,
    "Survival of the Stanford patients. The curve falls at each death, and a tick marks each "
    "censored life. Leaving out the censored lives makes survival look much worse.",
    alt="A step curve that falls fast for 70 days and then slowly, inside a wide band.",
)

# %% [markdown]
# The estimated probability of surviving one year is {eval}`f"{one_year['S']:.2f}"`, with a 95%
# interval from {eval}`f"{one_year['lower']:.2f}"` to {eval}`f"{one_year['upper']:.2f}"`. The
# **median** lifetime, the first time at which the curve is at or below one half, is
# {eval}`f"{median:.0f}"` days. The median of the deaths alone is only
# {eval}`f"{time[died == 1].median():.0f}"` days.
#
# Be careful with the right-hand end of any such curve. At the last step here, only
# {eval}`f"{curve['n'].iloc[-1]}"` patients are at risk. The curve also stops above zero, so the
# data cannot give the mean lifetime, which is the area under the whole curve.
#
# ## Late entry: a retirement home
#
# Channing House is a retirement centre in California. {cite:t}`hyde1980` gives each resident's age
# in months on entering, and on dying or being censored, in 1964-1975. Here the time $t$ is age. A
# woman who moves in at 80 tells us nothing about dying at 75: had she died then, she would not be
# in the data. So she joins the risk set only after her entry, and nothing else in {eq}`c2-km`
# changes. We drop five records that do not end after they start.

# %%
home = pd.read_csv(data_dir() / "lives" / "channing.csv")
home = home.rename(columns={"entry_age_months": "entry", "exit_age_months": "exit"})
home = home[home["exit"] > home["entry"]]
women, men = home[home["sex"] == "female"], home[home["sex"] == "male"]
first = estimates(men["exit"], men["died"], men["entry"]).head(2)
print(first[["n", "d", "S"]])

# %% [markdown]
# The men's estimate is zero from age {eval}`f"{first.index[1] // 12}"`, although most of them lived
# far longer. The only two men at risk both died, and a product never recovers from a zero. With
# late entry, the risk set is small at the *start* of the curve too. The remedy is to estimate
# survival from a later age, here 68 years or 816 months.


# %%
def from_68(lives, late_entry=True):
    lives = lives[lives["exit"] > 816]
    return estimates(lives["exit"], lives["died"], lives["entry"] * late_entry)["S"]


to_80_and_90 = [from_68(lives).asof([960, 1080]) for lives in (women, men)]
from_r = [[0.745113, 0.295703], [0.637761, 0.222707]]  # the R package survival
assert np.allclose(to_80_and_90, from_r)

# %% tags=["hide-input"]
fig, axes = plots.panels(2, height=3, sharey=True)
for ax, (sex, lives) in zip(axes, home.groupby("sex"), strict=True):
    for late, style, label in [(True, "-", "late entry"), (False, ":", "ignored")]:
        S, colour = from_68(lives, late), plots.COLOURS[sex]
        ages = np.r_[816, S.index] / 12
        ax.step(ages, np.r_[1, S], style, where="post", color=colour, label=label)
    ax.set(title=sex.capitalize(), xlabel="Age", ylim=(0, 1.02))
    ax.legend()
axes[0].set_ylabel("Survival from age 68")
page.figure(
    fig,
    "Channing House. Ignoring late entry makes survival look much better.",
    alt="For each sex, two falling step curves, with the dotted one well above.",
)

# %% [markdown]
# A woman of 68 reaches 80 with probability {eval}`f"{from_68(women).asof(960):.2f}"`. Ignoring late
# entry gives {eval}`f"{from_68(women, False).asof(960):.2f}"`, because it counts people as
# survivors of ages at which their deaths could not have been seen.
#
# ## Do older patients die sooner? Cox regression
#
# A **covariate** is a known characteristic of a life, such as age, sex or smoking. The
# **proportional hazards model** of {cite:t}`cox1972` says that a life with covariate $z$ has the
# force of mortality
#
# $$
# \mu(t \mid z) = \mu_0(t)\,e^{\beta z}
# $$ (c2-cox)
#
# The **baseline hazard** $\mu_0(t)$ can have any shape. One more unit of $z$ multiplies the force
# by $e^\beta$, the **hazard ratio**, at every time. With several covariates, $\beta z$ becomes
# $\beta_1 z_1 + \beta_2 z_2 + \cdots$.
#
# We can estimate $\beta$ without knowing $\mu_0$. Let $R_j$ be the risk set at $t_j$, and let $z_j$
# be the covariate of the life that dies then. Given that one life in $R_j$ dies, the probability
# that it is this life is its force divided by the total force in $R_j$. The baseline is in both
# parts of the fraction, and cancels. The product over all the deaths is the **partial likelihood**:
#
# $$
# L(\beta) = \prod_j \frac{e^{\beta z_j}}{\sum_{i \in R_j} e^{\beta z_i}}
# $$ (c2-partial)
#
# For example, take three lives that die in the order smoker, non-smoker, smoker. Let $z = 1$ for a
# smoker, $z = 0$ otherwise, and $r = e^\beta$. Then
#
# $$
# L = \frac{r}{2r + 1} \times \frac{1}{r + 1} \times \frac rr
# $$
#
# The derivative of $\ln L$ with respect to $r$ is $1/r - 2/(2r + 1) - 1/(r + 1)$. It is zero when
# $2r^2 = 1$, so the estimated hazard ratio is 0.71.
#
# In general we need a numerical search. Give each life in $R_j$ a weight proportional to
# $e^{\beta z_i}$. Let $\bar z_j$ and $v_j$ be the weighted mean and variance of $z$ in $R_j$.
# The first derivative of $\ln L$ is called the **score** $U$, and minus the second is the
# **information** $I$. From {eq}`c2-partial`,
#
# $$
# \begin{aligned}
# U &= \frac{d \ln L}{d\beta} = \sum_j (z_j - \bar z_j) \\
# I &= -\frac{dU}{d\beta} = \sum_j v_j
# \end{aligned}
# $$ (c2-score)
#
# For the Stanford patients, let $z$ be age. The score is then positive when the lives that die are
# older than the model expects. We want $U = 0$. A small change $\delta$ in $\beta$ changes the
# score to about $U - I\delta$, so we take $\delta = U/I$ and repeat. This is **Newton's method**.
# At the maximum, the standard error of $\hat\beta$ is about $1/\sqrt I$.
#
# Equal times of death are called **ties**. We do not know the order of $d$ tied deaths, but after
# $k$ of them, each of the $d$ lives has gone with probability $k/d$. So for the next death, the
# method of {cite:t}`efron1977` multiplies their weights by $1 - k/d$. This is R's default. The
# default of statsmodels is **Breslow's method**, which keeps the full weights and is less accurate.


# %%
def score_and_information(beta, time, died, z, entry=-np.inf):
    time, died, z, entry = map(np.asarray, (time, died, z, entry))
    score = information = 0.0
    for tj in np.unique(time[died == 1]):
        at_risk, dying = (entry < tj) & (time >= tj), (time == tj) & (died == 1)
        for k, zj in enumerate(z[dying]):
            weights = np.exp(beta * z) * (at_risk - dying * k / dying.sum())
            mean = np.average(z, weights=weights)
            score += zj - mean
            information += np.average((z - mean) ** 2, weights=weights)
    return score, information


beta = 0.0
for _ in range(6):
    score, information = score_and_information(beta, time, died, age)
    beta += score / information
se = 1 / np.sqrt(information)

cox = sm.PHReg(time, age.to_frame(), status=died, ties="efron").fit()
print(f"ours        {beta:.5f}, standard error {se:.5f}")
print(f"statsmodels {cox.params[0]:.5f}, standard error {cox.bse[0]:.5f}")

# %% [markdown]
# Ten more years of age multiply the force of mortality by
# $e^{10\hat\beta} =$ {eval}`f"{np.exp(10 * beta):.2f}"`. The 95% interval runs from
# {eval}`f"{np.exp(10 * (beta - 1.96 * se)):.2f}"` to
# {eval}`f"{np.exp(10 * (beta + 1.96 * se)):.2f}"`. The interval excludes 1, so there is evidence
# that older patients die sooner, but the size of the effect is uncertain.
#
# ### Are the hazards proportional?
#
# Under {eq}`c2-cox`, $\ln H(t \mid z) = \ln H_0(t) + \beta z$, where $H_0$ is the baseline's
# cumulative hazard. So the cumulative hazards of two groups should be parallel on a log scale.

# %%
groups = {"under 50": age < 50, "50 and over": age >= 50}
hazards = {name: estimates(time[g], died[g])["H"] for name, g in groups.items()}
ratio = {
    day: hazards["50 and over"].asof(day) / hazards["under 50"].asof(day)
    for day in (100, 1000)
}

# %% tags=["hide-input"]
fig, ax = plots.panels(height=3)
for (name, H), style in zip(hazards.items(), ["-", "--"], strict=True):
    ax.step(H.index, H, style, where="post", color=ink, label=name)
ax.set(xscale="log", xlabel="Days since the transplant (log scale)")
ax.set_xticks([1, 10, 100, 1000], ["1", "10", "100", "1,000"])
plots.log_axis(ax, "Cumulative hazard")
ax.legend()
page.figure(
    fig,
    "Nelson-Aalen estimates by age at the operation. After the first month, the older group's "
    "curve is always higher. The gap becomes smaller after about 100 days.",
    alt="Two rising step curves on log scales, with the older group above the younger.",
)

# %% [markdown]
# The older group's cumulative hazard is {eval}`f"{ratio[100]:.1f}"` times the younger group's at
# day 100, and {eval}`f"{ratio[1000]:.1f}"` times at day 1,000. But only
# {eval}`f"{died[(age >= 50) & (time > 100)].sum()}"` older patients die after day 100, so this is
# weak evidence against the model.
#
# When many deaths show that the gap changes, or that the curves cross, one hazard ratio is a poor
# summary. Then fit separate periods of time, or give each group its own baseline hazard, which is
# called **stratifying**.
#
# ## One year of age, with withdrawals
#
# A life table needs only one number from each year of age, $q$. Suppose that $N$ lives start the
# year, $D$ are seen to die and $w$ withdraw alive. Without withdrawals, $D$ is binomial and
# $\hat q = D/N$. With withdrawals, $D/N$ is too low, because some deaths are not seen. Such a
# systematic error is called **bias**.
#
# **If we know every time of exit**, we can use Kaplan-Meier. Or we can assume a constant force
# $\mu$. A life censored at time $t$ then contributes its survival probability $e^{-\mu t}$ to the
# likelihood. A death at $t$ contributes the density $\mu e^{-\mu t}$. Multiply over all the lives,
# and let $E$ be the total time observed:
#
# $$
# L(\mu) = \mu^D e^{-\mu E}
# $$ (c2-constant)
#
# The derivative of $\ln L$ is $D/\mu - E$, which is zero at $\hat\mu = D/E$. So the central death
# rate is a maximum likelihood estimate, and $\hat q = 1 - e^{-D/E}$.
#
# **If we know only the counts**, we must assume when the withdrawals happen. Say that they happen
# at mid-year. Under Balducci's assumption, each then dies in the rest of the year with probability
# $q/2$. We expect $Nq$ deaths in all, and we miss $wq/2$ of them. So we expect to see $Nq - wq/2$
# deaths. Setting that equal to $D$ gives the **actuarial estimator**, which counts each withdrawal
# as half a life:
#
# $$
# \hat q = \frac{D}{N - w/2}
# $$ (c2-actuarial)
#
# The case study {doc}`/notebooks/estimators/withdrawals` compares the actuarial and constant-force
# estimators with two more, which maximise a likelihood from the counts alone.
#
# ## Summary
#
# - A censored life is partly observed. A truncated life is missing from the data.
# - Kaplan-Meier multiplies the fractions that survive each time of death. Nelson-Aalen adds the
#   fractions that die. Both use each life only from its entry to its exit.
# - Cox's partial likelihood estimates hazard ratios without a formula for the baseline hazard.
# - Under a constant force, the maximum likelihood estimate is deaths divided by exposure.
# - All these methods need non-informative censoring.
#
# ## Further reading
#
# The estimators are due to {cite:t}`kaplan1958`, {cite:t}`nelson1972` and {cite:t}`aalen1978`, and
# the variance to {cite:t}`greenwood1926`. {cite:t}`klein2003` is a full textbook on censored and
# truncated data. {cite:t}`macdonald2018` treat survival models for actuaries.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: c2-by-hand
# Ten lives are observed for 1, 2+, 4, 4, 4+, 6, 7+, 8, 9+ and 9+ months, where + marks censoring.
# By hand, find the Kaplan-Meier estimate of $S(6)$, its standard error, and the Nelson-Aalen
# estimate of $H(6)$. Put the three numbers, to four decimal places, in the list `month_six`.
# ```
#
# ```{solution-start} c2-by-hand
# :class: dropdown
# ```
# The risk sets at months 1, 4 and 6 hold 10, 8 and 5 lives. The life censored at month 4 is one of
# the 8. So $\hat S(6) = 0.9 \times 0.75 \times 0.8 = 0.54$. Next, $V = 1/90 + 2/48 + 1/20$, and the
# standard error is $0.54\sqrt V = 0.1731$. Finally, $\hat H(6) = 0.1 + 0.25 + 0.2 = 0.55$.

# %%
ten = estimates(
    np.array([1, 2, 4, 4, 4, 6, 7, 8, 9, 9]),
    np.array([1, 0, 1, 1, 0, 1, 0, 1, 0, 0]),
)
month_six = ten.loc[6, ["S", "se", "H"]].tolist()
print(np.round(month_six, 4))
page.answer("month_six", month_six)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c2-truncation
# Do the men of Channing House die sooner than the women? Fit Cox's model to `home` by Newton's
# method, with age as the time, late entry, and $z = 1$ for a man. Put $\hat\beta$ and its standard
# error in the list `for_men`. Why does this model need no covariate for age?
# ```
#
# ```{solution-start} c2-truncation
# :class: dropdown
# ```
# Each risk set holds people of one age, so the baseline hazard absorbs age. R gives the same
# $\hat\beta$, 0.3219036. The men's force is about 1.4 times the women's, but the 95% interval just
# includes 1.

# %%
b, records = 0.0, (home["exit"], home["died"], 1.0 * (home["sex"] == "male"))
for _ in range(6):
    U, info = score_and_information(b, *records, home["entry"])
    b += U / info
assert np.isclose(b, 0.3219036)
for_men = [b, 1 / np.sqrt(info)]
print(np.round(for_men, 4))
page.answer("for_men", for_men)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c2-log-rank
# The **log-rank test** compares two groups. Let $p_j$ be one group's share of the risk set at
# $t_j$. With equal mortality, its deaths at $t_j$ have the mean $d_j p_j$ and the variance
# $d_j\,p_j(1 - p_j)(n_j - d_j)/(n_j - 1)$. Add its actual minus expected deaths over the times,
# square the sum, and divide by the sum of the variances. The result is approximately chi-square
# with one degree of freedom, so it exceeds 3.84, the **upper 5% point**, with probability 0.05.
# Compare the Stanford patients aged 50 and over with the others, and put the statistic in
# `log_rank`.
# ```
#
# ```{solution-start} c2-log-rank
# :class: dropdown
# ```
# The statistic is well above 3.84, so we reject equal mortality. R's `survdiff` also gives 10.22.
# Without ties, the last factor of the variance is 1, and the statistic is Cox's $U^2/I$ at
# $\beta = 0$.

# %%
old, n, d = age >= 50, curve["n"], curve["d"]
p = np.array([old[time >= tj].mean() for tj in curve.index])
excess = died[old].sum() - (d * p).sum()
log_rank = excess**2 / (d * p * (1 - p) * (n - d) / (n - 1)).sum()
theirs = sm.duration.survdiff(time, died, old)[0]
print(f"ours {log_rank:.2f}, statsmodels {theirs:.2f}")
page.answer("log_rank", log_rank)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c2-informative
# :class: unsolved
# Simulate informative censoring. Make 20% of 20,000 lives ill, with a force of 0.3, and the others
# healthy, with a force of 0.05. Observe them for one year. Let only healthy lives withdraw, at a
# uniform time in the year. Compare the Kaplan-Meier estimate of $q$ with the true $q$ of the whole
# group, as the share of healthy lives who withdraw goes from 0 to 1. Does a larger sample remove
# the error? What would you need to record in order to remove it?
# ```
