"""Recurring states."""
