"""Starting the implementation that is audited, and talking to it."""
