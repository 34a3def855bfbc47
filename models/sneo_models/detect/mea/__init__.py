"""`mea`: the array detector of Vallicelli et al. 2018. The RTL is hdl/detect/mea/mea_detector.v."""
