"""Ventricular activity: where the beats are, and what shape they have."""
