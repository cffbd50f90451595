# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Region and sex
#
# Does it matter where in Thailand you live? {cite:t}`chulanutrakul2018` studied deaths in seven
# regions from 2007 to 2016 (B.E. 2550-2559). The thesis asked whether region and sex affect
# mortality, proposed two models that forecast all fourteen populations together, and tested them
# against two kinds of Lee-Carter model fitted to each population separately.

# %% tags=["hide-input"]
from thaimort import page, plots
from thaimort.studies.chulanutrakul_2018 import second_look

plots.use_style()
life = second_look.expectancies("Lee-Carter")[2016].unstack("sex")
life = life.loc[life.mean(axis=1).sort_values().index]
fig, ax = plots.panels(height=3)
ax.hlines(life.index, life["male"], life["female"], color="0.8", zorder=1)
for sex in ("male", "female"):
    ax.plot(life[sex], life.index, "o", color=plots.COLOURS[sex], ms=8, label=sex)
ax.set_xlabel("Life expectancy at age 1 (years)")
ax.margins(y=0.1)
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
page.figure(
    fig,
    "Life expectancy in 2016, from the thesis's fitted Lee-Carter rates. Sex makes more difference "
    "than region.",
    alt="Male and female life expectancy in seven regions, highest in the South.",
)
by_sex, by_region = (life["female"] - life["male"]).mean(), life.mean(axis=1)

# %% [markdown]
# Women outlive men by {eval}`f"{by_sex:.1f}"` years in the average region. The best and worst
# regions are {eval}`f"{by_region.max() - by_region.min():.1f}"` years apart.
#
# ## What the thesis found, and what still holds
#
# - **Region and sex both affect mortality.** This holds. Regions differ mainly in their pattern by
#   age, and little in their trends.
# - **Separate Lee-Carter models forecast 2015-2016 best.** This holds as published, but two years
#   can hardly separate them from the thesis's common factor model.
# - **A regression with few parameters has the better AIC, and suits the Central region.** This is
#   doubtful. It forecasts worst, and most of its lead in AIC seems to come from taking
#   logarithms to base 10.
# - **Mortality is highest in the North, then the Northeast, and lowest in the South.** This holds
#   for the North and the South. By life expectancy the East is as badly off as the North, and the
#   Northeast is in the middle.
# - **Mortality will keep falling to 2023.** That is the average. Half of the thesis's Lee-Carter
#   forecasts are flat, because ten years could not establish a drift.
#
# ## Three kinds of evidence
#
# The thesis prints its parameters and 5,600 forecasts, but not its counts. So these chapters do
# three things, and say which is which.
#
# - They **replay** the published results from the printed parameters.
# - They show that the methods work on **synthetic** deaths, whose truth is known.
# - They run the methods on the **real** national series, which has two sexes but no regions.
#
# A reader who holds regional counts can run all four models and the comparison in one call.
# Numbered tables, figures and appendices, such as Table 1.7, are always the thesis's.
#
# ## The chapters
#
# - {doc}`anova` splits the variation in death rates among age, year, sex and region.
# - {doc}`response_surface` fits one regression to all the populations.
# - {doc}`common_factor` gives them a shared trend, and forecasts that stay together.
# - {doc}`comparison` tests both against Lee-Carter.
# - {doc}`forecasts` rebuilds the forecasts and ranks the regions.
