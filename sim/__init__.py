"""Simulated worlds, scores and batch studies."""
