format: jb-book
root: notebooks/foundations/life_tables
chapters:
  - file: book/bibliography
