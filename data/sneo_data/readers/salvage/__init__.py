"""What runs only when a library cannot read a file rightly, most often as it is cut short."""
