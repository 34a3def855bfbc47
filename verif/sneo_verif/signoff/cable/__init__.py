"""Flips each bit of each kind of command on its way to a chip, and sees what current follows."""
