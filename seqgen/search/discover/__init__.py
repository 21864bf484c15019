"""From families to the entries that list them, and that no claim covers yet."""
