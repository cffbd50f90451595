format: jb-book
root: notebooks/index
parts:
  - caption: First look
    chapters:
      - file: notebooks/explore
  - caption: Foundations
    numbered: 1
    chapters:
      - file: notebooks/foundations/life_tables
      - file: notebooks/foundations/restored_data
      - file: notebooks/foundations/graduation
      - file: notebooks/foundations/withdrawals
      - file: notebooks/foundations/estimators
  - caption: Projection
    numbered: 1
    chapters:
      - file: notebooks/projection/index
      - file: notebooks/projection/data
      - file: notebooks/projection/lee_carter
      - file: notebooks/projection/logistic
      - file: notebooks/projection/comparison
      - file: notebooks/projection/improvement_scales
  - caption: Old ages
    numbered: 1
    chapters:
      - file: notebooks/old_ages/index
      - file: notebooks/old_ages/cleaning
      - file: notebooks/old_ages/laws
      - file: notebooks/old_ages/comparison
      - file: notebooks/old_ages/extreme_values
      - file: notebooks/old_ages/combined_table
  - caption: Region and sex
    numbered: 1
    chapters:
      - file: notebooks/regions/index
      - file: notebooks/regions/anova
      - file: notebooks/regions/response_surface
      - file: notebooks/regions/common_factor
      - file: notebooks/regions/comparison
      - file: notebooks/regions/forecasts
  - caption: Bayes
    numbered: 1
    chapters:
      - file: notebooks/bayes/index
      - file: notebooks/bayes/sampler
      - file: notebooks/bayes/comparison
  - caption: Beyond the studies
    numbered: 1
    chapters:
      - file: notebooks/beyond/cohort_models
      - file: notebooks/beyond/uncertainty
      - file: notebooks/beyond/forecast_accuracy
  - caption: Update the analysis
    numbered: 1
    chapters:
      - file: notebooks/update/index
      - file: notebooks/update/check
      - file: notebooks/update/fit
      - file: notebooks/update/compare
      - file: notebooks/update/project
      - file: notebooks/update/old_ages
      - file: notebooks/update/annuities
      - file: notebooks/update/regions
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
