"""`make bench`: each module here measures one thing, and says whether its target was met."""
