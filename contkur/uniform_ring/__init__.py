"""The ring with equal weights of Delabays, Coletta and Jacquod (2016), in two angles."""
