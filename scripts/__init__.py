"""Scripts for maintainers. Run each from the root of a clone, as `python -m scripts.NAME`."""
