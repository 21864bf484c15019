name: Check
on:
  push:
  pull_request:
  schedule:
    - cron: "17 6 * * 1"
  workflow_dispatch:
permissions:
  contents: read
jobs:
  offline:
    if: github.event_name == 'push' || github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: bash .ci/run
  other-systems:
    if: github.event_name == 'push' || github.event_name == 'pull_request'
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - run: python -m pip install ".[plot]"
      - run: python scripts/try_commands.py
  fetch:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      SEQGEN_HOME: ${{ github.workspace }}/.seqgen
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: pip install .
      - uses: actions/cache/restore@v6
        with:
          path: .seqgen/bfiles
          key: bfiles-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: bfiles-
      - run: seqgen validate --fetch
      # Saved after a failure too, so that the next run asks only for what changed.
      - uses: actions/cache/save@v6
        if: always()
        with:
          path: .seqgen/bfiles
          key: bfiles-${{ github.run_id }}-${{ github.run_attempt }}
