"""`adabandflt`: the detector of Biffi et al. 2010. The RTL is in hdl/detect/adabandflt."""
