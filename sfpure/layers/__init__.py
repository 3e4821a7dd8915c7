"""The results of the definition, computed on many nodes at once.

`expansion` makes every layer of a library, `pricing` gives each node its cost, and `search` picks
the best basis. `tiling` names the nodes of a basis by arrays, and `leaves` computes just those
nodes. `embedding` and `synthesis` work on an explicit tree of nodes, as the codec does.
"""
