format: jb-book
root: notebooks/index
parts:
  - caption: First look
    chapters:
      - file: notebooks/thai
      - file: notebooks/explore
  - caption: "Course: foundations"
    numbered: 1
    chapters:
      - file: notebooks/course/life_tables
      - file: notebooks/course/censoring
      - file: notebooks/course/exposure
      - file: notebooks/course/likelihood
      - file: notebooks/course/graduation
      - file: notebooks/course/old_ages
  - caption: "Course: forecasting"
    numbered: 1
    chapters:
      - file: notebooks/course/time_series
      - file: notebooks/course/lee_carter
      - file: notebooks/course/cbd
      - file: notebooks/course/uncertainty
      - file: notebooks/course/backtests
      - file: notebooks/course/improvement
  - caption: "Course: further topics"
    numbered: 1
    chapters:
      - file: notebooks/course/multiple_states
      - file: notebooks/course/comparing_populations
  - caption: "The studies: their data"
    numbered: 1
    chapters:
      - file: notebooks/thai_data/restored_data
  - caption: "Study: projection"
    numbered: 1
    chapters:
      - file: notebooks/projection/index
      - file: notebooks/projection/data
      - file: notebooks/projection/lee_carter
      - file: notebooks/projection/logistic
      - file: notebooks/projection/comparison
      - file: notebooks/projection/improvement_scales
      - file: notebooks/projection/rerun
  - caption: "Study: old ages"
    numbered: 1
    chapters:
      - file: notebooks/old_ages/index
      - file: notebooks/old_ages/cleaning
      - file: notebooks/old_ages/laws
      - file: notebooks/old_ages/comparison
      - file: notebooks/old_ages/extreme_values
      - file: notebooks/old_ages/combined_table
      - file: notebooks/old_ages/rerun
  - caption: "Study: region and sex"
    numbered: 1
    chapters:
      - file: notebooks/regions/index
      - file: notebooks/regions/anova
      - file: notebooks/regions/response_surface
      - file: notebooks/regions/common_factor
      - file: notebooks/regions/comparison
      - file: notebooks/regions/forecasts
      - file: notebooks/regions/rerun
  - caption: "Study: Bayes"
    numbered: 1
    chapters:
      - file: notebooks/bayes/index
      - file: notebooks/bayes/sampler
      - file: notebooks/bayes/comparison
      - file: notebooks/bayes/rerun
  - caption: "Study: survival estimators"
    numbered: 1
    chapters:
      - file: notebooks/estimators/index
      - file: notebooks/estimators/withdrawals
      - file: notebooks/estimators/comparison
      - file: notebooks/estimators/rerun
  - caption: "The studies: looking back"
    numbered: 1
    chapters:
      - file: notebooks/looking_back/thailand_since
      - file: notebooks/looking_back/forecast_accuracy
  - caption: Update the analysis
    numbered: 1
    chapters:
      - file: notebooks/update/index
      - file: notebooks/update/check
      - file: notebooks/update/changes
      - file: notebooks/update/fit
      - file: notebooks/update/compare
      - file: notebooks/update/project
      - file: notebooks/update/old_ages
      - file: notebooks/update/annuities
      - file: notebooks/update/regions
      - file: notebooks/update/portfolio
      - file: notebooks/update/own_question
  - caption: Reference
    chapters:
      - file: notebooks/reference/ledger
      - file: notebooks/reference/errata
      - file: book/concordance
      - file: book/accuracy
      - file: book/data_sources
      - file: book/notation
      - file: book/glossary
      - file: book/teaching
      - file: book/library
      - file: book/bibliography
