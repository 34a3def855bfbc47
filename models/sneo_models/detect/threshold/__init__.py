"""`threshold`: the fixed threshold of Di Florio et al. 2025. The RTL is in hdl/detect/threshold."""
