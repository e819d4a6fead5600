"""The ring with equal weights of Delabays, Coletta and Jacquod (2016), in two angles.

Start with `sums`, which defines the angles and the one equation between them. `windings` says
which branches there are, `problem` and `branches` trace them, and `events` reads their stability.
`folds` finds their ends without tracing, and `ties` the branches that leave a branch point.
`bound` is the paper's bound on their number.
"""
