"""Where nodes and bits lie, as numbers. Nothing here draws."""
