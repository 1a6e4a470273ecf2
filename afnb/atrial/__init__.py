"""Atrial activity: ways to get the f-waves out from under the beats."""
