"""Thousands of nodes: most of the figures of docs/measurements/speed.md."""
