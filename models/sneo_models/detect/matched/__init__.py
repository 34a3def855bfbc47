"""`matched`: the detector that learns each channel. The RTL is in hdl/detect/matched."""
