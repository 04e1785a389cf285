"""Checks of the input rows. They know no index, and so are run once for all of them."""
