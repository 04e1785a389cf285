"""Files to start an index from: example tables and a commented definition."""
