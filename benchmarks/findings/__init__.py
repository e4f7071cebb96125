"""Measure clusters, confidence and changes: ``python -m benchmarks.findings``."""
