"""Thousands of nodes: the figures of docs/many-nodes.md and of its part of docs/performance.md."""
