# Copy to .github/workflows/ in the paper's repository, and put seqgen's git URL and a commit in
# SEQGEN_SOURCE. It stands in this file since pull requests from forks get no repository variables.
# The `seqgen` on PyPI is an unrelated program.
name: Citations
on: [push, pull_request]
permissions:
  contents: read
env:
  SEQGEN_SOURCE: git+https://HOST/OWNER/seqgen.git@COMMIT
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: pip install "$SEQGEN_SOURCE"
      - run: seqgen cited paper.md --catalog paper.toml
      - run: seqgen validate --catalog paper.toml
      - run: seqgen audit --catalog paper.toml
