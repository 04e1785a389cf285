"""FTSE China A-H 50: the companies of the FTSE China A50, each through the cheaper of its A and H shares."""
