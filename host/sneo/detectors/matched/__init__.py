"""What the host writes of the units that this detector gives its events."""
