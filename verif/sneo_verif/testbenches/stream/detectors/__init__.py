"""An optional module per detector, named as in the table, whose PROFILE subclasses Profile."""
