"""Branch and prune over boxes of edge angles: a proof that no stable state of a mesh is missing.

`cycles`, `balance`, `stability` and `linear` each shrink boxes without losing a stable state.
`prune` applies them in turn and cuts what is left. `cover` runs that within a budget, until only
small boxes remain, and `listing` reads the states off those.
"""
