"""One optional module a detector, named as in the table, with a subclass of Kit called KIT."""
