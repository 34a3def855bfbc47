"""The checks before a release: regression, proofs, mutation, synthesis and lint."""
