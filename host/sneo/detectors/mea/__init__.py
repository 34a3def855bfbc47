"""The array detector's calibration and report."""
