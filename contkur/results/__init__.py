"""From curves to datasets: their variables, stable stretches and the staircase N(K)."""
