"""Ticks, and the levels that they give between an open and its close."""
