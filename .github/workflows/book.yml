name: Test and publish

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    # This image has Chromium on PATH, which the page tests need.
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          # The last is the default. The student copies run on 3.13, as they do on Colab.
          python-version: |
            3.13
            3.11
          cache: pip
          cache-dependency-path: |
            constraints.txt
            .ci/colab.txt
      - run: python3 run.py test
        env:
          # Turns on the Colab and Binder buttons, and fills in the notebooks' install cell.
          THAIMORT_REPOSITORY: ${{ github.repository }}
      - if: failure()
        uses: actions/upload-artifact@v7
        with:
          name: failures
          path: failures.log
          if-no-files-found: ignore
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - uses: actions/upload-artifact@v7
        with:
          name: notebooks
          path: _build/html/_sources/**/*_student.ipynb

  # Colab and Binder open only what is in a repository, so the student copies get a branch.
  notebooks:
    if: github.event_name == 'push'
    needs: test
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v6
      - run: git switch --orphan notebooks
      - uses: actions/download-artifact@v7
        with:
          name: notebooks
      - run: |
          echo "git+https://github.com/$GITHUB_REPOSITORY@$GITHUB_SHA" > requirements.txt
          echo python-3.11 > runtime.txt
          git add --all
          git -c user.name=github-actions -c user.email=github-actions@github.com \
            commit --message "Student notebooks of $GITHUB_SHA"
          git push --force origin notebooks

  publish:
    if: github.event_name == 'push'
    needs: test
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
