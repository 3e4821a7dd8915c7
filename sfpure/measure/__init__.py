"""Measurements: other codecs, benchmarks, the paper's table, and the fitting of our own tables."""
