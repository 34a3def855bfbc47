"""What one detector needs on the host beyond its row in the table, in a package of its name."""
