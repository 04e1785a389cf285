"""Solactive GS China A/H H Line."""
