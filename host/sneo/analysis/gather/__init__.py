"""What is learnt as a run goes by, for the report and for tuning, in memory that never grows."""
