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
# How long do people in Thailand live, and how will that change?

# %% tags=["hide-input"]
import thaimort as tm
from thaimort import page, plots, studies
from thaimort.studies.chulanutrakul_2018.second_look import expectancies
from thaimort.studies.phongkasem_2020.replay import printed_mean_mape
from thaimort.studies.records import headline, read
from thaimort.studies.srithongdee_2012.scales import thesis_scales

plots.use_style()
rates = read("wpp-2024", "thailand-rates")
un = tm.MortalityData.from_frame(rates, open_ended=True).life_expectancy()
data = tm.load("thailand").select(ages=(0, 84), years=(1999, 2009))
register = data.life_expectancy(closure="coherent")
ours = tm.forecast(data, 41).life_expectancy_interval(level=0.8, closure="coherent")

fig, axes = plots.panels(2, height=3.9, sharey=True)
for ax, sex in zip(axes, ("male", "female"), strict=True):
    future, colour = ours.loc[sex], plots.COLOURS["Recommended"]
    ax.plot(un[sex].loc[:2020], "o-", color="0.5", label="UN estimate (modelled)")
    ax.plot(un[sex].loc[2020:], "--", color="0.5", label="UN projection (modelled)")
    ax.plot(register[sex], color="black", lw=2.6, label="from the register")
    ax.plot(future["value"], color=colour, label="our forecast, with its 80% band")
    ax.fill_between(
        future.index,
        future["lower"],
        future["upper"],
        color=colour,
        alpha=0.2,
        lw=0,
    )
    ax.set(
        title=f"{sex.capitalize()}s", xlabel="Year", xticks=range(1950, 2101, 50)
    )
axes[0].set_ylabel("Life expectancy at birth (years)")
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
page.figure(
    fig,
    "Life expectancy at birth in Thailand. The United Nations' figures are modelled, and "
    "drawn for every tenth year. The register is the official record of deaths and residents; "
    "we use its ages 0-84 and continue them by a formula. Our forecast starts from 2009.",
    alt="Life expectancy of males and females rises from about 45 years in 1950 to between 85 "
    "and 91 in 2100. The register and our forecast lie close to the United Nations' line.",
)

arithmetic = headline(studies.ledger())
insured = read("srithongdee-2012", "published/table-7-2-7-3-insured-forecast")
insured = insured.query(
    "model == 1 and year == 2009 and sex == 'male' and age == 50"
)
printed = insured["q_per_1000"].item()
right = 1000 * thesis_scales(1, "male").insured_q(corrected=True).loc[50, 2009]
life = expectancies("Lee-Carter")[2016].unstack("sex")
by_sex, by_region = (life["female"] - life["male"]).mean(), life.mean(axis=1)
spread = by_region.max() - by_region.min()
mape = printed_mean_mape()
gaps = {s: f"{m['bayes']:.0%} against {m['mle']:.0%}" for s, m in mape.iterrows()}
men, women = ours.loc["male", 2050], ours.loc["female", 2050]

# %% [markdown]
# By the estimates of the {cite:t}`wpp2024`, life expectancy at birth was
# {eval}`f"{un['male', 2020]:.0f}"` years for males and {eval}`f"{un['female', 2020]:.0f}"` for
# females in 2020. In 1950 it was {eval}`f"{un['male', 1950]:.0f}"` and
# {eval}`f"{un['female', 1950]:.0f}"`. They project {eval}`f"{un['male', 2050]:.0f}"` and
# {eval}`f"{un['female', 2050]:.0f}"` for 2050, and {eval}`f"{un['male', 2100]:.0f}"` and
# {eval}`f"{un['female', 2100]:.0f}"` for 2100. Each figure is the mean length of life under the
# death rates of that one year.
#
# **The counts of deaths in this book end in 2009.** They give
# {eval}`f"{register['male', 2009]:.1f}"` and {eval}`f"{register['female', 2009]:.1f}"` years for
# that year, with no correction for deaths that were never registered. From them we forecast
# {eval}`f"{men['value']:.0f}"` for males in 2050, with an 80% band from
# {eval}`f"{men['lower']:.0f} to {men['upper']:.0f}"`, and {eval}`f"{women['value']:.0f}"` for
# females, from {eval}`f"{women['lower']:.0f} to {women['upper']:.0f}"`. The bands are wide because
# eleven years of data say little about the next forty.
#
# This book teaches how such figures are made. It also recomputes five studies from Chulalongkorn
# University, and asks which of their conclusions hold.
#
# ## Three ways in
#
# ```{admonition} Read
# Start with {doc}`explore`, or with the table below. Each study's part opens with a one-page
# account. You can skip the code.
# ```
#
# ```{admonition} Rerun
# `thaimort report deaths.xlsx --out report` analyses your own data, with no code: see
# {doc}`update/index`. {doc}`update/own_question` goes from a file to a pension in a few lines of
# Python. To install, run `pip install ".[book]"` in a copy of the project, with Python 3.11 or
# later.
# ```
#
# ```{admonition} Learn or teach
# A course of twelve chapters begins at {doc}`course/life_tables`. It needs first courses in
# probability and regression, and none of the studies. Each chapter has a student notebook that
# checks its own answers. The {doc}`/book/teaching` plans the term.
# ```
#
# ## What the studies found, and what still holds
#
# These are each study's main conclusions. Its own page lists all of them, with the evidence.
#
# | The study's claim | Verdict | Reason |
# |---|---|---|
# | **{doc}`Projection <projection/index>`**, {cite:t}`srithongdee2012` | | *Checked on its own data, 1999-2009* |
# | Death rates will fall over 2010-2029 | Holds | All six of its models give a fall at most ages under 85 |
# | Lee-Carter fits the past slightly better than the logistic model. The study does not say which will forecast better | Holds in part | True for women. For men the order reverses when the logistic model's exposure is corrected |
# | The death rates of insured people will fall too | Holds | The fall survives a slip in algebra, but the printed level does not: {eval}`f"{printed:.0f}"` deaths per 1,000 for a man of 50 should be {eval}`f"{right:.1f}"` |
# | **{doc}`Old ages <old_ages/index>`**, {cite:t}`saichonpitak2010` | | *Checked on its own data, 2004-2008* |
# | The inverse Makeham law fits best of three laws | Holds in part | It fits well. Makeham's law nearly ties with it, once both are fitted to convergence |
# | An extreme-value tail fits better as it starts at a higher age | Holds | The errors fall as the study says. The register cannot show whether that tail is right at the highest ages |
# | Its table is close to the insurers' table of 1997 and the pension table of 2009, over stated ages | Holds in part | It is well below the first; the study notes that it is lower. It is nearer the second at 70-90, but well above it at 60 |
# | **{doc}`Region and sex <regions/index>`**, {cite:t}`chulanutrakul2018` | | *Checked only on its own tables and fitted rates: we have no regional counts* |
# | Region and sex both affect mortality, and men's is higher | Holds | The sexes are {eval}`f"{by_sex:.1f}"` years of life expectancy apart, and the regions up to {eval}`f"{spread:.1f}"` |
# | Mortality is highest in the North and lowest in the South | Holds | True of its mean rate, and of an age-standardised one. The order in between depends on the measure: by life expectancy the East is level with the North |
# | Its regression suits the Central region, and its common factor model Bangkok, the South and the Northeast | Holds in part | True of the years fitted. Two years held out support Bangkok and the Northeast |
# | Of four models, the two forms of Lee-Carter forecast the years held out best | Cannot be checked | It follows from the printed errors, which we cannot recompute without the counts |
# | **{doc}`Bayes <bayes/index>`**, {cite:t}`phongkasem2020` | | *Checked on its tables, and on other data: the book's, 1999-2009* |
# | Bayesian estimation and maximum likelihood do not differ | Holds | On our data the two forecasts have almost the same error |
# | The Bayesian error is a little lower for men ({eval}`f"{gaps['male']}"`) and higher for women ({eval}`f"{gaps['female']}"`) | Cannot be checked | The observed rates are only drawn, in figures that our copy lacks. The authors do not rest their conclusion on these gaps |
# | The index of mortality falls over time | Holds | It does in the printed index for men |
# | **{doc}`Survival estimators <estimators/index>`**, author unknown to us | | *One chapter, with formulas and no results* |
# | Four formulas estimate survival when some people leave a study early | Holds | We derived all four again. The comparison that the chapter announces is not in our copy |
#
# **The arithmetic.** {eval}`f"{arithmetic}"` Most of those left out need data that the
# studies do not print. The {doc}`ledger <reference/ledger>` lists every table. The
# {doc}`errata <reference/errata>` separate the studies' slips from choices that we would make
# differently, and from limits of their data. We could check all this because the authors published
# so much.
#
# ## About this book
#
# **The book is model-written: a language model wrote its text and code, and made its checks. The
# studies' authors have not reviewed it.** We read the studies in machine-scanned text, so a slip
# may be the scanner's. The chapters are computed each time that the book is built. The page
# {doc}`/book/accuracy` is not: its scores come from a benchmark on data that we may not
# redistribute.
#
# ## สรุปภาษาไทย
#
# *This summary in Thai is model-written. หนังสือและบทสรุปนี้เขียนโดยแบบจำลองภาษา
# ยังไม่ได้รับการตรวจจากเจ้าของภาษาหรือจากผู้วิจัย*
#
# องค์การสหประชาชาติประมาณว่าในปี พ.ศ. 2563 อายุคาดเฉลี่ยเมื่อแรกเกิดของชายไทยคือ
# {eval}`f"{un['male', 2020]:.0f}"` ปี และของหญิงไทยคือ {eval}`f"{un['female', 2020]:.0f}"` ปี
# ข้อมูลจำนวนการตายในหนังสือเล่มนี้สิ้นสุดที่ปี พ.ศ. 2552 จากข้อมูลนี้เราพยากรณ์ว่าในปี พ.ศ. 2593 จะเป็น
# {eval}`f"{men['value']:.0f}"` ปี และ {eval}`f"{women['value']:.0f}"` ปี ตามลำดับ
# โดยมีความไม่แน่นอนสูง
#
# หนังสือประกอบด้วยบทเรียนสิบสองบท และการทำซ้ำการคำนวณในงานวิจัยห้าเรื่องจากจุฬาลงกรณ์มหาวิทยาลัย
#
# - **การพยากรณ์อัตรามรณะ**: ข้อสรุปว่าอัตรามรณะของประชากรและของผู้เอาประกันภัยมีแนวโน้มลดลงยังคงใช้ได้
#   แต่ไม่ควรใช้ระดับอัตรามรณะของผู้เอาประกันภัยที่รายงานไว้ เพราะสูตรคลาดเคลื่อนทำให้ค่าสูงเกินไปในอายุส่วนใหญ่
#   ผู้วิจัยพบว่าตัวแบบลี-คาร์เตอร์เข้ากับข้อมูลในอดีตได้ดีกว่าเล็กน้อยทั้งสองเพศ
#   เมื่อแก้จำนวนผู้เสี่ยงภัยแล้ว ผลนี้ยังเป็นจริงเฉพาะเพศหญิง ผู้วิจัยไม่ได้สรุปว่าตัวแบบใดพยากรณ์ได้ดีกว่า
# - **ผู้สูงอายุ**: ข้อสรุปว่าตัวแบบอินเวอร์สเมคแฮมเหมาะสมที่สุดใช้ได้บางส่วน
#   เพราะตัวแบบเมคแฮมให้ผลใกล้เคียงกันเมื่อการประมาณค่าลู่เข้าแล้ว ข้อมูลทะเบียนราษฎรของผู้มีอายุเกิน 90 ปีไม่น่าเชื่อถือ ตามที่ผู้วิจัยระบุไว้
# - **ภูมิภาคและเพศ**: ทั้งสองปัจจัยมีผลต่ออัตรามรณะ ภาคใต้ต่ำที่สุดและภาคเหนือสูงที่สุดตามที่ผู้วิจัยสรุป
#   แต่เมื่อวัดด้วยอายุคาดเฉลี่ย ภาคตะวันออกใกล้เคียงกับภาคเหนือ
#   ผู้วิจัยเสนอว่าตัวแบบ NLMR เหมาะกับภาคกลาง และ 2-TACF เหมาะกับกรุงเทพฯ และปริมณฑล ภาคใต้ และภาคตะวันออกเฉียงเหนือ
#   ซึ่งเป็นจริงในช่วงปีที่ใช้สร้างตัวแบบ เราตรวจสอบได้จากตารางในวิทยานิพนธ์เท่านั้น
# - **วิธีเบส์**: ผู้วิจัยสรุปว่าวิธีเบส์และวิธีภาวะน่าจะเป็นสูงสุดให้ผลไม่แตกต่างกัน และเราได้ผลเช่นเดียวกันจากข้อมูลอีกชุดหนึ่ง
# - **ตัวประมาณการอยู่รอดเมื่อมีการถอนตัว**: สูตรทั้งสี่ถูกต้อง บทที่เรามีไม่ได้รายงานผลการเปรียบเทียบ
#
# ผู้อ่านวิเคราะห์ข้อมูลของตนเองได้ด้วยคำสั่ง `thaimort report` ซึ่งอ่านหัวตารางภาษาไทยและปี พ.ศ. ได้
