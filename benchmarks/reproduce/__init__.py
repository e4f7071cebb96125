"""Reproduce the paper's experiments: the figures of docs/measurements/paper.md."""
