"""From such a table to evenly spaced counts."""
