"""`sneo tune`: the threshold at which each channel's noise makes few enough false events."""
