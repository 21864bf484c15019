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
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: bash .ci/run
  fetch:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      SEQGEN_HOME: ${{ github.workspace }}/.seqgen
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install .
      - uses: actions/cache/restore@v4
        with:
          path: .seqgen/bfiles
          key: bfiles-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: bfiles-
      - run: seqgen validate --fetch
      # Saved after a failure too, so that the next run asks only for what changed.
      - uses: actions/cache/save@v4
        if: always()
        with:
          path: .seqgen/bfiles
          key: bfiles-${{ github.run_id }}-${{ github.run_attempt }}
