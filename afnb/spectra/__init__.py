"""Spectra of plain arrays, with or without gaps."""
