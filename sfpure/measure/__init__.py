"""Compares sfpure with other codecs and with the paper, and fits the ans coder's tables."""
