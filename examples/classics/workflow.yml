# Copy to .github/workflows/ in the paper's repository, and set the repository variable
# SEQGEN_SOURCE to where seqgen is installed from, such as git+https://HOST/OWNER/seqgen.git
name: Citations
on: [push, pull_request]
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install "${{ vars.SEQGEN_SOURCE }}"
      - run: seqgen cited paper.md --catalog paper.toml
      - run: seqgen validate --catalog paper.toml
      - run: seqgen audit --catalog paper.toml
