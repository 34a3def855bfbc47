"""`make synth`: area on a Spartan-6, stand-ins for timing, and a simulation of the netlist."""
