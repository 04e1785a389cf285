"""Solactive China Government Bond TR CNY Index."""
