"""Worker processes, clusters, interrupts and compilation."""
