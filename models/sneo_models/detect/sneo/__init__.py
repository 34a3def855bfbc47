"""`sneo`: the detector of Tambaro et al. 2021. The RTL is in hdl/detect/sneo."""
