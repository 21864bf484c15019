"""The credit that the OEIS's licence asks for wherever its data goes."""

CREDIT = (
    "Data from The On-Line Encyclopedia of Integer Sequences (https://oeis.org/), "
    "licensed under CC BY-SA 4.0."
)
