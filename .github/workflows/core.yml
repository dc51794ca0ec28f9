# The numeric core needs no QGIS, so it is tested on every system that users have.
name: core

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: ${{ matrix.system }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        # macos-latest has Apple's processor.
        system: [windows-latest, macos-latest, ubuntu-latest]
        python: ["3.12"]
        include:
          # On Windows, numpy 1 also makes its whole numbers 32 bits wide.
          - { system: windows-latest, python: "3.9", oldest: true }
          - { system: ubuntu-latest, python: "3.9", oldest: true }
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - name: Hold each dependency to its oldest release series
        if: matrix.oldest
        run: |
          sed -n '/^dependencies/,/^]/s/.*"\(.*\)>=\(.*\)".*/\1==\2.*/p' pyproject.toml > oldest.txt
          echo PIP_CONSTRAINT=oldest.txt >> "$GITHUB_ENV"
      # Not the `test` extra: its mypy needs a later Python than 3.9.
      - run: python -m pip install ".[cluster]" bandit hypothesis pytest pytest-xdist xlwt
      - run: pytest -n auto --dist loadfile tests/core
