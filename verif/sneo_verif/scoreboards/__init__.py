"""Scoreboards: they subscribe to monitors, call a model, and compare exactly."""
