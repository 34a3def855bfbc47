"""`robust`: the energy detector that needs no tuning. The RTL is in hdl/detect/robust."""
