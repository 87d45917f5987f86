# Tests and builds each pull request and each push to main. From main alone, it then publishes the
# site to GitHub Pages, and the notebooks to the branch that Colab and Binder open.
name: Build and publish

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  # A failure here is reported, but does not prevent publishing.
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: windows-latest, task: test}
          - {os: macos-latest, task: test}
          - {os: ubuntu-24.04, task: test-versions}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          # The last is the default; test-versions needs both.
          python-version: |
            3.13
            3.11
      - run: python -m tools ${{ matrix.task }}

  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Install TeX
        run: >-
          sudo apt-get update && sudo apt-get install --yes --no-install-recommends
          texlive-xetex texlive-latex-extra texlive-fonts-recommended latexmk
          fonts-freefont-otf fonts-texgyre-math
      - run: make lint
      - run: make lint-js
      - run: make test
      - run: make pdf  # builds the site too
      - name: Test the released addresses in the built site
        run: .venv/bin/python -m pytest -m slow tests/book/test_addresses.py
      - run: make notebooks
      - name: Add the students' notebooks, for Colab
        run: |
          mkdir _build/notebooks/assignments
          cp _build/html/_downloads/assignments/*.ipynb _build/notebooks/assignments
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - uses: actions/upload-artifact@v7
        with:
          name: notebooks
          path: _build/notebooks

  site:
    if: github.ref == 'refs/heads/main'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5

  notebooks:
    if: github.ref == 'refs/heads/main'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - name: Start the branch afresh
        run: git switch --orphan notebooks
      - uses: actions/download-artifact@v8
        with:
          name: notebooks
      - name: Push the notebooks
        run: |
          git add --all
          git -c user.name="github-actions[bot]" \
            -c user.email="41898282+github-actions[bot]@users.noreply.github.com" \
            commit --message "Notebooks built from $GITHUB_SHA"
          git push --force origin notebooks
