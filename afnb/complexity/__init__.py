"""Measures of regularity and scaling for plain arrays."""
