"""The marks that the figures share. These know rectangles and samples, not bases."""
