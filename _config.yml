title: Modelling Thai Mortality
author: the thaimort authors
copyright: "2026"
only_build_toc_files: true
# Without these and include_patterns, Sphinx would execute every .py file it finds, .venv included.
exclude_patterns: [".*", "**/.ipynb_checkpoints", src, tests, data, docs, benchmarks, book/_ext]
execute: {timeout: 180, stderr_output: error}
parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]
sphinx:
  recursive_update: true
  extra_extensions: [sphinx_exercise, sphinxcontrib.bibtex]
  local_extensions:
    bookext: book/_ext
    execution: book/_ext
    generated_pages: book/_ext
    moved_pages: book/_ext
    plain_notebooks: book/_ext
  config:
    include_patterns: ["book/**", "notebooks/**"]
    nb_custom_formats: {.py: [jupytext.reads, {fmt: "py:percent"}]}
    # Inline execution is what lets prose evaluate a number; it also means there is no cache.
    nb_execution_mode: inline
    nb_execution_show_tb: true
    nb_eval_name_regex: ".+"
    autodoc_typehints: none
    autodoc_member_order: bysource
    add_module_names: false
    toc_object_entries_show_parents: hide
    nitpick_ignore_regex: [["py:.*", ".*"]]
    nb_code_prompt_show: "Show the code"
    nb_code_prompt_hide: "Hide the code"
    bibtex_reference_style: author_year_round
    bibtex_default_style: plain
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [equations.js, navigation.js]
    html_theme_options: {navbar_persistent: []}
    html_context: {default_mode: auto}
    mathjax_path: mathjax/tex-chtml.js
