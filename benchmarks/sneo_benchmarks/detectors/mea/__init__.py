"""The studies of Vallicelli et al. 2018, repeated."""
