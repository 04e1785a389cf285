"""The CSI A50 Index. Clause numbers are those of its methodology."""
