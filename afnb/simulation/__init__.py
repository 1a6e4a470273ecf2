"""Simulated ECGs, in which the right answer is known."""

from afnb.simulation.model import Simulation, simulate

__all__ = ["Simulation", "simulate"]
