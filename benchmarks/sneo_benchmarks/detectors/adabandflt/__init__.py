"""The studies of Biffi et al. 2010, repeated."""
