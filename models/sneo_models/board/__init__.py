"""What crosses the wires between the board and the world, and the rules that the board applies."""
