"""`mea`: the array detector of Vallicelli et al. 2018. The RTL is in hdl/detect/mea."""
