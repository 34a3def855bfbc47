"""The studies of Tambaro et al. 2021, repeated."""
