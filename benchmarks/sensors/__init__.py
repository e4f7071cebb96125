"""Measure filled gaps, alarms and signs: ``python -m benchmarks.sensors``."""
