"""Whole answers: one per record, one per window, and whether the AF will end."""
