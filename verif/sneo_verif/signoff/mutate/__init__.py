"""`make mutate`: small random faults in the RTL, and how many of them the benches notice."""
