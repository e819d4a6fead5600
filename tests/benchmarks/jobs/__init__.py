"""The jobs by name. Each yields rows of the report."""

from functools import partial

from jobs import ensemble, grids, imports, rings, scaling, spectrum

JOBS = {
    "ring9": partial(rings.against_auto, 9, goal=0.5),
    "ring30": partial(rings.against_auto, 30, goal=3),
    "ring100": partial(rings.against_auto, 100, goal=100),
    "ring1000": partial(rings.against_bice, 1000, goal=2000),
    "diagram-scaling": scaling.diagram,
    "critical-scaling": scaling.critical_couplings,
    "spectrum": spectrum.cost_per_point,
    "pegase2869": partial(grids.against_runcpf, "case2869pegase", goal=5),
    "activsg2000": partial(grids.against_runcpf, "case_ACTIVSg2000", goal=5),
    "activsg70k": partial(grids.within_memory, "case_ACTIVSg70k", gigabytes=2),
    "imports": imports.heavy_imports,
    "sweep": ensemble.against_auto,
}
