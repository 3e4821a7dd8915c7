"""Modules of earlier releases that pickles still name. Only `pickle` ever imports them.

The package adds this folder to its own path, so `sfpure.expansion` is `expansion.py` in here.
"""
