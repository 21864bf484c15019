"""From terms to the entries and the families that have them."""
