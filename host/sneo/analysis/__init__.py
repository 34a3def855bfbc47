"""What is made of a run's signal and events: tuning, scoring, sorting and statistics."""
