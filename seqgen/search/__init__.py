"""From terms to A-numbers and families, and from families to uncited entries."""
