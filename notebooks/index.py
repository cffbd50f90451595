# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Modelling Thai mortality
#
# How long do people in Thailand live, and how will that change? Five studies from Chulalongkorn
# University took on parts of that question. This book teaches their methods, recomputes their
# results, and asks what still holds. Every result in it is computed when the book is built.

# %% tags=["hide-input"]

import thaimort as tm
from thaimort import page, plots, studies
from thaimort.studies.chulanutrakul_2018.second_look import expectancies
from thaimort.studies.phongkasem_2020.replay import printed_mean_mape
from thaimort.studies.records import read
from thaimort.studies.saichonpitak_2010 import recipe, register, second_look
from thaimort.studies.srithongdee_2012.scales import thesis_scales
from thaimort.studies.survival_estimators.simulation import Design, score

plots.use_style()
ledger = studies.ledger()
status = ledger["status"].value_counts()

insured = read("srithongdee-2012", "published/table-7-2-7-3-insured-forecast")
insured = insured.query("model == 1 and year == 2009 and sex == 'male'")
printed = insured.set_index("age")["q_per_1000"]
right = 1000 * thesis_scales(1, "male").insured_q(corrected=True)[2009]
ends = [recipe.tail("male", 80, cut_off).end_point for cut_off in (85, 99)]
life = expectancies("Lee-Carter")[2016].unstack("sex")
regional = life.mean(axis=1).sort_values()
contest = printed_mean_mape().loc["male"]
early = score(Design("Gompertz", "early"), 1000, seed=1)["bias"]

fig, (a, b, c, d) = plots.panels(2, 2, height=5.6)
colours = plots.COLOURS
a.plot(printed.loc[30:69], color=colours["published"], label="as published")
a.plot(right.loc[30:69], color=colours["corrected"], label="corrected")
a.set(title="Insured men, 2009", xlabel="Age")
plots.log_axis(a, "Deaths per 1,000")

observed = register.pooled("male").loc[70:100, "q"]
b.plot(observed, "o", color=colours["observed"], ms=2.5, label="register")
b.plot(recipe.combined("male")["q_combined"].loc[70:], color=colours["published"])
b.plot(second_look.defended("male").loc[70:109, "qx"], color=colours["corrected"])
b.set(
    title="The oldest men, 2004-2008", xlabel="Age", ylabel="Probability of dying"
)

for sex in ("male", "female"):
    c.plot(
        life.loc[regional.index, sex],
        regional.index,
        "o",
        color=colours[sex],
        label=sex,
    )
c.set(title="Regions, 2016 (fitted)", xlabel="Life expectancy at age 1 (years)")

men = tm.load("thailand").select(sex="male", ages=(0, 89), years=(1999, 2009))
plots.fan(d, tm.forecast(men, 20), 60, colour=colours["Recommended"])
d.set(title="Men of 60: this book's forecast", ylabel="Death rate (log scale)")
fig.legend(loc="outside upper center", ncols=5)
page.figure(
    fig,
    "Four things to take away. One slip in algebra multiplied the insured rates. The register "
    "fails above 90, so any ending of the table is an assumption. Sex matters more than region. "
    "And a forecast needs its bands, here 80% and 95%; "
    "its wiggles are single birth years passing through that age.",
    alt="Four panels: published and corrected insured rates, old-age tables against the "
    "register, life expectancy by region and sex, and a fan chart of a death rate.",
)

# %% [markdown]
# ## What the studies found, and what still holds
#
# **The arithmetic holds.** Of {eval}`f"{len(ledger)}"` published tables,
# {eval}`f"{status['reproduced']}"` are reproduced from their data and
# {eval}`f"{status['replayed']}"` are replayed from printed parameters. The other
# {eval}`f"{status['unavailable']}"` need data that was not printed. The
# {doc}`ledger <reference/ledger>` checks {eval}`f"{ledger['cells'].sum():,}"` cells, of which
# {eval}`f"{ledger['failed'].sum() or 'none'}"` fail; doubtful scanned cells are listed and left
# out. The conclusions are another matter.
#
# {doc}`Projection <projection/index>`, by {cite:t}`srithongdee2012`. *Mortality is falling,
# Lee-Carter forecasts it best, and insured rates will exceed the insurers' table.* **The fall
# holds.** Its best two models change places on years that they had not seen.
# The insured result is a slip
# in algebra: {eval}`f"{printed[50]:.0f}"` deaths per 1,000 for a man of 50 should be
# {eval}`f"{right[50]:.1f}"`.
#
# {doc}`Old ages <old_ages/index>`, by {cite:t}`saichonpitak2010`. *The inverse Makeham law fits
# best, and life ends before 100.* **Neither holds,** though its table prices a pension at 60 well.
# The rival laws were not fitted to convergence, and the end of life moves from
# {eval}`f"{ends[0]:.1f}"` to {eval}`f"{ends[1]:.1f}"` with the last age used.
#
# {doc}`Region and sex <regions/index>`, by {cite:t}`chulanutrakul2018`. *Both matter, and the
# North has the highest mortality and the South the lowest.* **This largely holds,** though the
# East is as bad as the North. The regions span
# {eval}`f"{regional.max() - regional.min():.1f}"` years of life expectancy, and the sexes
# {eval}`f"{(life['female'] - life['male']).mean():.1f}"`.
#
# {doc}`Bayes <bayes/index>`, by {cite:t}`phongkasem2020`. *Bayesian estimation forecasts men a
# little better than maximum likelihood, with errors of {eval}`f"{contest['bayes']:.0%}"` against
# {eval}`f"{contest['mle']:.0%}"`.* **This is not shown.** The two fits were extended by different
# methods. Given the same one, they tie.
#
# {doc}`Survival estimators <foundations/withdrawals>`, by an author unknown to us. *There are four
# ways to estimate survival when people leave a study early.* **The estimators are right.** In our
# simulation, early leavers bias three of them by about {eval}`f"{early['A']:.3f}"` in a survival
# probability of 0.9. Only the one that uses exact dates escapes.
#
# We could check all this because the authors published so much. The {doc}`errata
# <reference/errata>` give the evidence, and {doc}`beyond/forecast_accuracy` builds the forecast
# that we would use today.
#
# ## Three ways in
#
# ```{admonition} Read
# {doc}`explore`, or begin at {doc}`foundations/life_tables`. Each study's part opens with a
# one-page account. You need first courses in probability and regression; the code can be skipped.
# ```
#
# ```{admonition} Rerun
# `thaimort report deaths.xlsx --out report` gives you this analysis on your own data, with no
# code. See {doc}`update/index`, or the {doc}`/book/library` to write your own.
# ```
#
# ```{admonition} Teach
# Every chapter has aims, exercises with solutions, and a notebook to hand out. The
# {doc}`/book/teaching` plans a ten-week course and a one-day workshop.
# ```
#
# ## สรุปภาษาไทย
#
# *This summary in Thai is model-written. บทสรุปนี้เขียนโดยแบบจำลองภาษา และยังไม่ได้รับการตรวจจากเจ้าของภาษา*
#
# หนังสือเล่มนี้คำนวณซ้ำงานวิจัยด้านอัตรามรณะห้าเรื่องจากจุฬาลงกรณ์มหาวิทยาลัย พร้อมอธิบายวิธีการ
# ตารางที่มีข้อมูลเพียงพอให้ตรวจสอบนั้นคำนวณซ้ำได้ตามเกณฑ์ที่ระบุไว้ แต่ข้อสรุปบางข้อเปลี่ยนไป
#
# - อัตรามรณะลดลงจริง แต่อัตราของผู้เอาประกันภัยที่ตีพิมพ์สูงเกินไปเพราะสูตรคลาดเคลื่อน
# - ข้อมูลทะเบียนราษฎรของผู้มีอายุเกิน 90 ปีไม่น่าเชื่อถือ จึงใช้ระบุอายุขัยสูงสุดไม่ได้
# - เพศและภูมิภาคมีผลต่ออัตรามรณะ โดยเพศมีผลมากกว่า
# - เมื่อใช้วิธีพยากรณ์เดียวกัน วิธีเบส์และวิธีภาวะน่าจะเป็นสูงสุดให้ผลใกล้เคียงกัน
# - เมื่อมีการถอนตัวระหว่างปี ตัวประมาณที่ใช้เวลาถอนตัวจริงมีความเอนเอียงน้อยที่สุดในกรณีที่การถอนตัวไม่สม่ำเสมอ
#
# ผู้อ่านวิเคราะห์ข้อมูลของตนเองได้ด้วยคำสั่ง `thaimort report` ซึ่งอ่านหัวตารางภาษาไทยและปี พ.ศ. ได้
