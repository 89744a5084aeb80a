"""Figures: one file for each kind, and a few that the kinds share."""
