"""The seven-pixel study of Tambaro et al. 2020."""
