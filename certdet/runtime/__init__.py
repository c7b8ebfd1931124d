"""Worker processes, clusters and compilation."""
