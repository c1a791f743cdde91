"""Formats of single makers and programs. Those of hospital systems are in `clinical`."""
