"""Keeps released import paths and calls working. Nothing in today's product uses it."""
