"""`sneo score`: events against true spike times."""
