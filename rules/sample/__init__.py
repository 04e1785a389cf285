"""A generated market that serves the built-in rulebooks, for the demo, the templates and the benchmarks."""
