"""From a recording's own rate and scale to the codes that a detector takes."""
