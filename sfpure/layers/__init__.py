"""The results of the definition, computed on many nodes at once. Read the files in this order.

The search: `expansion` makes every layer of a library, `pricing` gives each node its cost, and
`search` picks the best basis.

A basis: `places` and `tiling` name its nodes by arrays, `embedding` finds the splits that lead to
them, `plan` puts the steps to just those nodes in order, and `leaves` takes the steps.

`synthesis` works on an explicit tree of nodes, as the codec and any other decoder do.
"""
