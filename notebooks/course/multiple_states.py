# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Several ways out
#
# A patient has a harmless blood disorder that can turn into a cancer. What is the probability that
# it does so within twenty years? Most such patients are old, and die of something else first. An
# actuary meets the same problem when members leave a fund by death, resignation or retirement, and
# when a pension passes from a husband to his widow. One kind of model answers all these questions.
#
# ```{admonition} Aims
# - Estimate the probability of each way out, and explain why one minus Kaplan-Meier overstates it.
# - Build a multiple-decrement table, and convert between dependent and independent probabilities.
# - Estimate the forces of a Markov model, and solve Kolmogorov's forward equations.
# - Value annuities on two lives, and a survivor's pension.
# - Build and read a select table.
#
# **Prerequisites:** {doc}`life_tables`, {doc}`censoring`, the Poisson GLM from {doc}`likelihood`,
# and matrix multiplication.
# ```

# %%
import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy.linalg import expm
from statsmodels.duration.survfunc import CumIncidenceRight

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.annuities import annuity
from thaimort.actuarial.closure import KannistoClosure
from thaimort.data.files import data_dir

plots.use_style()

# %% [markdown]
# ## Which comes first? Competing risks
#
# The disorder is called MGUS, and its change into a cancer is called **progression**.
# {cite:t}`kyle2002` followed patients of the Mayo Clinic from the day of their diagnosis. These are
# their records, with the values slightly altered for privacy. For each patient we find the time of
# the first event, in years, and its **cause**: 1 for progression, 2 for death without progression,
# and 0 for a patient who was censored before either.

# %%
patients = pd.read_csv(data_dir() / "lives" / "mgus.csv")
time = patients["months_to_progression"] / 12
cause = np.select([patients["progressed"] == 1, patients["died"] == 1], [1, 2], 0)
print(f"{len(patients):,} patients, median age {patients['age'].median():.0f}")
print("censored, progressed, died first:", np.bincount(cause))

# %% [markdown]
# The two causes are **competing risks**: only one of them can come first. Each cause $j$ has its
# own **cause-specific force** $\mu_j(t)$, the rate of leaving by that cause among the lives that
# have not yet left. The forces add up, so the probability of having had no event by time $t$ is
#
# $$
# S(t) = \exp\left(-\int_0^t [\mu_1(s) + \mu_2(s)]\,ds\right)
# $$ (c13-stay)
#
# To leave by cause $j$ at time $s$, a life must escape *both* causes until $s$, and then leave at
# once. Add over the times $s$. The result is the **cumulative incidence** of cause $j$, the
# probability of having left by that cause by time $t$:
#
# $$
# F_j(t) = \int_0^t S(s)\,\mu_j(s)\,ds
# $$ (c13-incidence)
#
# Every life is somewhere, so $S + F_1 + F_2 = 1$ at every time.
#
# ### The Aalen-Johansen estimator
#
# Let $t_1 < t_2 < \cdots$ be the times of the events. At $t_i$ there are $n_i$ lives at risk, and
# $d_{ij}$ of them leave by cause $j$. Estimate $S$ by Kaplan-Meier, counting every cause as an
# event. In {eq}`c13-incidence`, replace $\mu_j(s)\,ds$ by the fraction that leaves by cause $j$.
# This gives the **Aalen-Johansen estimator**, in which $\hat S(t_0) = 1$:
#
# $$
# \hat F_j(t) = \sum_{t_i \le t} \hat S(t_{i-1})\,\frac{d_{ij}}{n_i}
# $$ (c13-aalen-johansen)


# %%
def incidence(time, cause):
    exits = pd.crosstab(time, cause)  # a row for each time, a column for each cause
    at_risk = exits.sum(axis=1)[::-1].cumsum()[::-1]
    leaving = exits.drop(columns=0, errors="ignore").div(at_risk, axis=0)
    S = (1 - leaving.sum(axis=1)).cumprod()
    return leaving.mul(S.shift(fill_value=1), axis=0).cumsum()


F = incidence(time, cause)
by_20 = F.asof(20)
print(f"by 20 years: progression {by_20[1]:.4f}, death first {by_20[2]:.4f}")

# %% [markdown]
# We check the whole curves against statsmodels, and the values at 10 and 20 years against those of
# the R package `survival`.

# %%
# The standard error in statsmodels divides by zero when the last life leaves.
with np.errstate(all="ignore"):
    assert np.allclose(F.T, CumIncidenceRight(time, cause).cinc)
from_r = [[0.0637222, 0.531818], [0.0998137, 0.724028]]
assert np.allclose([F.asof(10), F.asof(20)], from_r)

# %% [markdown]
# ### Why one minus Kaplan-Meier is wrong
#
# A common shortcut treats the deaths as censored, and reports one minus the Kaplan-Meier estimate
# for progression. With only one cause our function gives exactly that, so we can try it.

# %%
shortcut = incidence(time, np.where(cause == 1, 1, 0))[1]
kaplan_meier = sm.SurvfuncRight(time, cause == 1)
assert np.allclose(shortcut[kaplan_meier.surv_times], 1 - kaplan_meier.surv_prob)
assert np.allclose(shortcut.asof([10, 20]), [0.0952217, 0.2095616])  # from R
print(f"one minus Kaplan-Meier at 20 years: {shortcut.asof(20):.4f}")

# %% tags=["hide-input"]
ink, wine, green = plots.COLOURS["observed"], plots.PALETTE[6], plots.PALETTE[2]
fig, (left, right) = plots.panels(2)
shown = F.loc[:25]
left.stackplot(
    shown.index, shown[1], shown[2], step="post", colors=[wine, "0.75"], lw=0
)
left.text(19, 0.035, "progressed", color="white", ha="center")
left.text(16, 0.4, "died first", ha="center")
left.text(1, 0.85, "neither yet")
left.set(xlim=(0, 25), ylim=(0, 1), title="Both causes", ylabel="Probability")
right.step(shown.index, shortcut.loc[:25], "--", where="post", color=ink)
right.step(shown.index, shown[1], where="post", color=wine)
right.legend(["one minus Kaplan-Meier (wrong)", "Aalen-Johansen"])
right.set(xlim=(0, 25), ylim=0, title="Progression", ylabel="Probability")
fig.supxlabel("Years since the diagnosis", fontsize=10)
page.figure(
    fig,
    "The MGUS patients. Left: most die before they progress. Right: the shortcut overstates the "
    "probability of progression, and its error grows as more patients die.",
    alt="Left: a thin band for progression under a wide band for death. Right: two rising step "
    "curves, of which the dashed one ends more than twice as high.",
)

# %% [markdown]
# The answer to our question is {eval}`f"{by_20[1]:.0%}"`, and the shortcut gives
# {eval}`f"{shortcut.asof(20):.0%}"`. Kaplan-Meier assumes that a censored life has the same future
# as the lives that stay. So the shortcut lets the dead go on progressing. It estimates
# {eq}`c13-incidence` with $\mu_2$ left out of $S$.
#
# Is that the probability of progression if nobody could die first? Only if removing one cause would
# leave the force of the other unchanged. Records of first events can never test this
# {cite:p}`tsiatis1975`. The cumulative incidence needs no such assumption.
#
# It is right to treat other causes as censoring when you estimate a *force*, by deaths over
# exposure or by Cox's model. The mistake is to turn that one force into a probability.
#
# ## Multiple-decrement tables
#
# Actuaries call a way out a **decrement**. A **multiple-decrement table** is a life table with a
# column for each. Suppose that the forces are constant in an interval of $n$ years, and that their
# total is $\mu$. Then $S(s) = e^{-\mu s}$, and {eq}`c13-incidence` gives the probability of leaving
# by cause $j$ in that interval:
#
# $$
# (aq)^j = \frac{\mu_j}{\mu}\left(1 - e^{-n\mu}\right)
# $$ (c13-dependent)
#
# So the exits are shared in proportion to the forces. This is a **dependent probability**, because
# it depends on the other forces too. The **independent probability** is $q^j = 1 - e^{-n\mu_j}$,
# which is what the shortcut estimates. An ordinary life table holds independent probabilities. To
# combine it with a table of resignations, turn both into forces, and use {eq}`c13-dependent`.
# (American books write $q^{(j)}$ for the dependent probability, and $q'^{(j)}$ for the
# independent.)
#
# As in {doc}`exposure`, the estimate of each force is its exits divided by the exposure. All causes
# share the same exposure. We use intervals of five years since the diagnosis.

# %%
rows = {}
for start in (0, 5, 10, 15):
    exposure = (time - start).clip(0, 5).sum()
    leaves = (start < time) & (time <= start + 5)
    rows[start] = {j: (leaves & (cause == j)).sum() / exposure for j in (1, 2)}
forces = pd.DataFrame(rows).T

total = forces.sum(axis=1)
dependent = forces.mul((1 - np.exp(-5 * total)) / total, axis=0)
present = 1000 * np.exp(-5 * total).cumprod().shift(fill_value=1)
decrements = dependent.mul(present, axis=0)

# %% tags=["hide-input"]
columns = {
    "at the start": present,
    "progress": decrements[1],
    "die first": decrements[2],
    "(aq)¹": dependent[1],
    "(aq)²": dependent[2],
    "q¹": 1 - np.exp(-5 * forces[1]),
}
page.table(
    pd.DataFrame(columns).rename(lambda s: f"{s}-{s + 5}").rename_axis("years"),
    "A double-decrement table for 1,000 patients. The last column is the independent probability "
    "of progression, which is always above the dependent one.",
    formats={name: ".3f" if "q" in name else ",.0f" for name in columns},
)

# %% [markdown]
# Of the 1,000 patients, {eval}`f"{decrements[1].sum():.0f}"` progress within twenty years and
# {eval}`f"{decrements[2].sum():.0f}"` die first. Aalen-Johansen, which does not assume constant
# forces, gave {eval}`f"{1000 * by_20[1]:.0f}"` and {eval}`f"{1000 * by_20[2]:.0f}"`.
#
# ## What happens next? Markov models
#
# A patient who progresses is still alive. To follow that patient further, we describe each life by
# its **state**: 0 for MGUS, 1 for progressed and 2 for dead. A move between states is a
# **transition**. In a short time $h$, a life in state $i$ moves to state $j$ with a probability of
# about $h\,\mu_{ij}$, where $\mu_{ij}$ is the **force of transition**. A state that nobody leaves
# is **absorbing**.


# %% tags=["hide-input"]
def draw_states(ax, boxes, arrows):
    drawn = [
        ax.text(*at, name, ha="center", va="center", bbox={"fc": "0.94", "pad": 7})
        for name, at in boxes.items()
    ]
    for i, j in arrows:
        start, end = (np.array(drawn[k].get_position()) for k in (i, j))
        ends = {
            "patchA": drawn[i],
            "patchB": drawn[j],
            "shrinkA": 12,
            "shrinkB": 12,
        }
        ax.annotate("", end, start, arrowprops={"arrowstyle": "->", **ends})
        white = {"fc": "white", "lw": 0, "pad": 1}
        label = rf"$\mu_{{{i}{j}}}$"
        ax.text(*(start + end) / 2, label, ha="center", va="center", bbox=white)
    ax.set(xlim=(-0.4, 1.4), ylim=(-0.2, 1.2))
    ax.axis("off")


fig, (left, right) = plots.panels(2, height=2.6)
illness = {"0: MGUS": (0, 1), "1: progressed": (1, 1), "2: dead": (0.5, 0)}
draw_states(left, illness, [(0, 1), (0, 2), (1, 2)])
two_lives = {
    "0: both alive": (0, 1),
    "1: wife only": (1, 1),
    "2: husband only": (0, 0),
    "3: both dead": (1, 0),
}
draw_states(right, two_lives, [(0, 1), (0, 2), (1, 3), (2, 3)])
left.set_title("Illness and death", loc="center")
right.set_title("Two lives", loc="center")
page.figure(
    fig,
    "The two models of this chapter. Each box is a state, and each arrow has a force.",
    alt="Left: arrows from MGUS to progressed and to dead, and from progressed to dead. Right: "
    "arrows from both alive to each sole survivor, and from each of those to both dead.",
)

# %% [markdown]
# The model is a **Markov model** if the forces depend only on the present state and the time or
# age. They must not depend on how the life reached that state, or on how long it has been there.
#
# Start with constant forces. A life that spends time $E$ in state $i$ contributes
# $e^{-\mu_{ij}E}$ to the likelihood for each way out, and a factor $\mu_{ij}$ for the way that it
# takes. So the likelihood is a product of terms $\mu^N e^{-\mu E}$, as in {doc}`censoring`, one for
# each arrow. With $N_{ij}$ transitions, and a total time $E_i$ in state $i$,
#
# $$
# \hat\mu_{ij} = N_{ij} / E_i
# $$ (c13-estimate)
#
# Its standard error is $\hat\mu_{ij} / \sqrt{N_{ij}}$.

# %%
ill = patients[patients["progressed"] == 1]
years_ill = (ill["months_to_exit"] - ill["months_to_progression"]) / 12
mu_01, mu_02 = np.bincount(cause)[1:] / time.sum()
mu_12 = ill["died"].sum() / years_ill.sum()
print(f"forces per year: {mu_01:.4f}, {mu_02:.4f} and {mu_12:.4f}")

# %% [markdown]
# ### Kolmogorov's equations
#
# Let $P_{ij}(t)$ be the probability that a life in state $i$ at time 0 is in state $j$ at time $t$.
# In the next short time $h$, state $j$ gains $P_{ik}(t)\,h\,\mu_{kj}$ from each other state $k$,
# and loses $P_{ij}(t)\,h\,\mu_{jk}$ to it. Divide by $h$, and let $h$ tend to zero. The result is
# **Kolmogorov's forward equations**:
#
# $$
# \frac{dP_{ij}}{dt} = \sum_{k \ne j} \left(P_{ik}\,\mu_{kj} - P_{ij}\,\mu_{jk}\right)
# $$ (c13-forward)
#
# They are shorter as matrices. The **generator** $Q$ holds the forces $\mu_{ij}$, and its diagonal
# is chosen so that each row adds up to zero. Then $dP/dt = PQ$, and $P(0)$ is the identity matrix.
#
# **Euler's method** solves the equations by small steps: $P(t + h) \approx P(t) + h\,P(t)\,Q$. When
# the forces are constant there is also an exact solution, the **matrix exponential**
# $P(t) = e^{tQ}$, which is defined by the same power series as $e^x$.


# %%
def generator(forces):
    Q = np.array(forces, dtype=float)
    return Q - np.diag(Q.sum(axis=1))


Q = generator([[0, mu_01, mu_02], [0, 0, mu_12], [0, 0, 0]])
P, h = np.eye(3), 0.001
for _ in range(10_000):
    P = P + h * P @ Q
exact = expm(10 * Q)
print("after 10 years, from state 0")
print("Euler      ", P[0].round(4))
print("exponential", exact[0].round(4))

# %% [markdown]
# This small model can also be solved by hand. To be in state 1 at time $t$, a patient must stay in
# state 0 until some time $s$, progress then, and survive the remaining $t - s$ years. Write
# $\mu_0 = \mu_{01} + \mu_{02}$. Then
#
# $$
# \begin{aligned}
# P_{01}(t) &= \int_0^t e^{-\mu_0 s}\,\mu_{01}\,e^{-\mu_{12}(t-s)}\,ds \\
# &= \mu_{01}\,\frac{e^{-\mu_0 t} - e^{-\mu_{12}t}}{\mu_{12} - \mu_0}
# \end{aligned}
# $$ (c13-closed-form)

# %%
mu_0 = mu_01 + mu_02
by_hand = mu_01 * (np.exp(-10 * mu_0) - np.exp(-10 * mu_12)) / (mu_12 - mu_0)
assert np.isclose(by_hand, exact[0, 1])

# %% [markdown]
# By ten years {eval}`f"{F.asof(10)[1]:.1%}"` of the patients have progressed, but the model says
# that only {eval}`f"{exact[0, 1]:.1%}"` are alive with the cancer at that time. The stay in state 1
# is short, with a mean of $1/\mu_{12} =$ {eval}`f"{1 / mu_12:.1f}"` years. A hospital that plans
# its beds needs the second number, and an insurer that pays on diagnosis needs the first.
#
# ## What does a survivor's pension cost?
#
# A Thai man of 60 has a wife of 57. A fund pays him 1 a year for life. After his death it pays
# one half to his widow, for her life. The couple is always in one of the four states of the
# right-hand diagram.
#
# The forces now change with age. We take them from the closed Thai tables of 2008, and hold each
# constant within a year of age. Each year then has its own generator, and the probabilities for
# several years are a product of one-year matrices. That rule is the **Chapman-Kolmogorov
# equation**, the matrix form of ${}_{s+t}p_x = {}_sp_x\;{}_tp_{x+s}$:
#
# $$
# P(k + 1) = P(k)\,e^{Q_k}
# $$ (c13-chapman)
#
# We need only the first row of $P$, because the couple starts in state 0. The argument `bereaved`
# multiplies the force of a person whose partner has died. For now it is 1.

# %%
thailand, closure = tm.load("thailand"), KannistoClosure(start=85)
his, hers = (
    tm.life_table(thailand.select(sex=sex).rates[2008], sex=sex, closure=closure)
    for sex in ("male", "female")
)


def couple(x, y, bereaved=1):
    rows = [np.array([1.0, 0, 0, 0])]
    for k in range(110 - max(x, y)):
        he, she = (
            -np.log(1 - his.loc[x + k, "qx"]),
            -np.log(1 - hers.loc[y + k, "qx"]),
        )
        forces = np.zeros((4, 4))
        forces[0, 1], forces[2, 3] = he, bereaved * he
        forces[0, 2], forces[1, 3] = she, bereaved * she
        rows.append(rows[-1] @ expm(generator(forces)))
    return pd.DataFrame(
        rows, columns=["both", "wife only", "husband only", "neither"]
    )


states = couple(60, 57)

# %% tags=["hide-input"]
fig, ax = plots.panels(height=3)
colours = [green, plots.COLOURS["female"], plots.COLOURS["male"], "0.6"]
for name, colour, style in zip(states, colours, ["-", "-", "--", ":"], strict=True):
    ax.plot(states[name], style, color=colour, label=name)
ax.set(xlabel="Years from now", ylabel="Probability", xlim=(0, 50), ylim=(0, 1.02))
ax.legend(title="Alive", loc="center right")
page.figure(
    fig,
    "A man of 60 and his wife of 57, on the Thai rates of 2008. The survivor is much more often "
    "the wife, who is younger and has the lower mortality.",
    alt="The probability that both live falls from 1 to 0. The curve for the wife alone rises to "
    "a peak more than twice as high as the curve for the husband alone.",
)

# %% [markdown]
# An annuity-due that pays 1 while the couple is in state $j$ has the value
# $\sum_k v^k P_{0j}(k)$. Every annuity on two lives is a sum of such values.
#
# | Annuity | Symbol | Pays in states |
# |---|---|---|
# | His own | $\ddot a_x$ | 0 and 2 |
# | **Joint life**: until the first death | $\ddot a_{xy}$ | 0 |
# | **Last survivor**: until the second death | $\ddot a_{\overline{xy}}$ | 0, 1 and 2 |
# | **Reversionary**: to her, after his death | $\ddot a_{x \mid y}$ | 1 |
#
# It follows that $\ddot a_{x \mid y} = \ddot a_y - \ddot a_{xy}$. When bereavement changes no
# force, the two lives are independent, and $P_{00}(k) = {}_kp_x\;{}_kp_y$. Both facts give us
# checks.


# %%
def values(states, interest=0.03):
    return (1 + interest) ** -states.index.to_numpy(float) @ states


value = values(states)
own, widow = value["both"] + value["husband only"], value["wife only"]
alive = his.loc[60:, "lx"].to_numpy() * hers.loc[57:107, "lx"].to_numpy()
assert np.allclose(states["both"], alive / alive[0])
print(f"his own:      ours {own:.3f}, library {annuity(his, 60, 0.03):.3f}")
theirs = annuity(hers, 57, 0.03) - value["both"]
print(f"reversionary: ours {widow:.3f}, library {theirs:.3f}")

# %% [markdown]
# At 3% interest his own pension costs {eval}`f"{own:.2f}"`, and the widow's half costs
# {eval}`f"{widow / 2:.2f}"`. So she adds {eval}`f"{widow / 2 / own:.0%}"` to the cost. Real couples
# are not independent: they share a home and habits, and mortality rises after a partner's death. An
# exercise measures the effect of that rise.
#
# ## When does duration matter? Select tables
#
# A Markov model ignores how long a life has been in its state. But people who have just passed an
# insurer's medical check die less often than others of their age. This is **selection**, and it
# fades with the **duration** since entry. A **select table** gives $q_{[x]+k}$, for a life that
# entered at age $x$ and has been there for $k$ years. After the **select period** the duration is
# ignored, and the **ultimate** probability $q_{x+k}$ applies.
#
# Are our patients selected? We divide each patient's time into years since the diagnosis, and count
# all deaths, with or without progression. The model is Gompertz's law in the age reached, with a
# factor for each of the first two years:
#
# $$
# \ln \mu_{[x]+k} = a + b\,(x + k) + s_k
# $$ (c13-select)
#
# Here $s_k = 0$ for $k \ge 2$, so the select period is two years. This is a Poisson GLM, with the
# log of the exposure as its offset.

# %%
years = patients.merge(pd.DataFrame({"k": range(36)}), how="cross")
remaining = years["months_to_exit"] / 12 - years["k"]
years = years.assign(E=remaining.clip(0, 1), D=years["died"] * (remaining <= 1))
years = years[years["E"] > 0]
assert years["D"].sum() == patients["died"].sum()


def design(x, k):
    return np.column_stack(np.broadcast_arrays(1.0, x + k, k == 0, k == 1))


X = design(years["age"], years["k"])
gompertz = sm.GLM(years["D"], X, sm.families.Poisson(), exposure=years["E"]).fit()
factors = np.exp(gompertz.conf_int().assign(factor=gompertz.params)).to_numpy()[2:]
for k, (lower, upper, factor) in enumerate(factors):
    print(f"k = {k}: factor {factor:.2f}, 95% interval {lower:.2f} to {upper:.2f}")

# %% [markdown]
# In the first year the force is {eval}`f"{factors[0, 2]:.1f}"` times the ultimate force at the same
# age. This is **reverse selection**. A likely reason is that MGUS is found by chance, in blood
# tests of people who are already ill with something else. The interval for the second year includes
# 1, so a select period of one year would be enough here.

# %%
x = np.arange(70, 75)
select = pd.DataFrame(
    {k: 1 - np.exp(-np.exp(design(x, k) @ gompertz.params)) for k in (0, 1, 2)}, x
)

# %% tags=["hide-input"]
printed = select.set_axis(["q[x]", "q[x]+1", "q at x+2, ultimate"], axis=1)
page.table(
    printed.assign(**{"x+2": x + 2}).rename_axis("x"),
    "Part of the select table of the MGUS patients, both sexes together. A life moves along its "
    "row, and then down the ultimate column.",
    formats=".4f",
)

# %% [markdown]
# A patient diagnosed at 70 meets $q_{[70]}$, $q_{[70]+1}$, $q_{72}$, $q_{73}$ and so on. The table
# holds three different probabilities for age 72. They are {eval}`f"{select.loc[72, 0]:.3f}"` for a
# new patient, {eval}`f"{select.loc[71, 1]:.3f}"` a year after the diagnosis, and
# {eval}`f"{select.loc[70, 2]:.3f}"` later. An insurer's table is read in the same way, but its
# select probabilities are *below* the ultimate ones.
#
# A select table is still a Markov model, if "first year" and "second year" are states of their own.
# Adding states is the usual way to give a Markov model a memory.
#
# ## Summary
#
# - The probability of leaving by one cause depends on the forces of all causes. Aalen-Johansen
#   estimates it, and one minus Kaplan-Meier overstates it.
# - With constant forces, a multiple-decrement table shares the exits in proportion to the forces.
# - Each force of a Markov model is estimated by transitions divided by time in the state.
#   Kolmogorov's equations turn the forces into probabilities.
# - Two lives are four states, and each annuity on them pays in some of those states.
# - A select table lets mortality depend on the time since entry, as well as on age.
#
# ## Further reading
#
# The estimator is from {cite:t}`aalen1978johansen`. {cite:t}`putter2007` is a tutorial on competing
# risks and multi-state models. {cite:t}`dickson2020` treat Markov models, decrements, joint lives
# and select tables for actuaries, and {cite:t}`macdonald2018` their estimation.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: c13-by-hand
# At age 50, the staff of a firm have independent probabilities of 0.01 of dying and 0.2 of
# resigning within the year. Assume constant forces. By hand, find the two dependent probabilities,
# and put them, to five decimal places, in the list `leaving`, with death first. The firm pays a sum
# on each death in service. What is the error of valuing that sum with 0.01?
# ```
#
# ```{solution-start} c13-by-hand
# :class: dropdown
# ```
# The forces are $-\ln 0.99 = 0.01005$ and $-\ln 0.8 = 0.22314$. The probability of leaving by
# either cause is $1 - 0.99 \times 0.8 = 0.208$, and {eq}`c13-dependent` shares it in proportion to
# the forces. Using 0.01 overstates the cost by about 12%, because it counts the deaths of people
# who have already resigned.

# %%
mu = -np.log([0.99, 0.8])
leaving = mu / mu.sum() * (1 - np.exp(-mu.sum()))
print(leaving.round(5), f"overstated by {0.01 / leaving[0] - 1:.1%}")
page.answer("leaving", leaving)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c13-by-age
# Divide the patients into those under 70 at diagnosis and the others. For each group, estimate a
# constant force of progression, and the cumulative incidence of progression at 20 years. Put the
# older group's force divided by the younger group's, and then the same ratio of incidences, in the
# list `old_to_young`. Does old age protect against progression?
# ```
#
# ```{solution-start} c13-by-age
# :class: dropdown
# ```
# No. The older patients' force of progression is no lower than the younger patients'. Yet fewer of
# them ever progress, because more of them die first. A covariate can change the probability of one
# cause through the force of another.

# %%
groups = {}
for name, chosen in [
    ("young", patients["age"] < 70),
    ("old", patients["age"] >= 70),
]:
    force = (cause[chosen] == 1).sum() / time[chosen].sum()
    groups[name] = np.array(
        [force, incidence(time[chosen], cause[chosen]).asof(20)[1]]
    )
    print(name, groups[name].round(4))
old_to_young = groups["old"] / groups["young"]
page.answer("old_to_young", old_to_young)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c13-recovery
# An insurer pays 1 at the start of each year in which a policyholder is sick. The states are
# healthy, sick and dead. The force of falling sick is 0.05, and that of recovering is 0.5. The
# force of mortality is 0.01 when healthy, and 0.1 when sick. For a life that is healthy now, find
# the probability of being sick in ten years. Then value the payments at times 0 to 19, at 3%
# interest. Put the two numbers in the list `sickness`. Why does {eq}`c13-closed-form` not apply?
# ```
#
# ```{solution-start} c13-recovery
# :class: dropdown
# ```
# A life can now fall sick many times, and the integral allowed for only one transition. The matrix
# exponential counts every path. We check it by simulating 100,000 lives in steps of a week or so.

# %%
G = generator([[0, 0.05, 0.01], [0.5, 0, 0.1], [0, 0, 0]])
sick = np.array([expm(k * G)[0, 1] for k in range(20)])
sickness = [sick[10], sick @ 1.03 ** -np.arange(20)]

rng, counts = np.random.default_rng(13), np.array([100_000, 0, 0])
for _ in range(500):
    counts = rng.multinomial(counts, np.eye(3) + 0.02 * G).sum(axis=0)
print(np.round(sickness, 4), f"simulated probability {counts[1] / 100_000:.4f}")
page.answer("sickness", sickness)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c13-bereaved
# Suppose that a partner's death raises the survivor's force of mortality by 30% for life. Value the
# joint-life and the reversionary annuities of the chapter's couple again. Divide each by its value
# for independent lives, and put the two ratios in the list `dependence`. Why is this not yet a fair
# measure of the error of assuming independence?
# ```
#
# ```{solution-start} c13-bereaved
# :class: dropdown
# ```
# The joint-life annuity ends at the first death, so it does not change. The widow's pension is
# cheaper. But the national table already includes widows. If their mortality is above the table's,
# then that of wives must be below it. A fair comparison would lower the forces in state 0 too,
# until each person's survival agreed with the table again.

# %%
ratios = values(couple(60, 57, bereaved=1.3)) / value
dependence = ratios[["both", "wife only"]].tolist()
print(np.round(dependence, 4))
page.answer("dependence", dependence)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c13-markov
# :class: unsolved
# Test the chapter's illness model. First, use `ill` and `years_ill` to estimate $\mu_{12}$ in the
# first year after progression and in later years, with standard errors. Say what you do with the
# patients who progress and die in the same month. Is the Markov assumption reasonable? Second, let
# $\mu_{02}$ follow Gompertz's law in the age reached. Use {eq}`c13-chapman` to find the
# probability of ever progressing, for patients diagnosed at 50 and at 80. (Hint: make state 1
# absorbing.) Compare each with the answer from constant forces, and write the two sentences that a
# doctor should say to each patient.
# ```
