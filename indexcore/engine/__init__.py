"""Runs rulebooks over the market, day by day, and records what they decide."""
