"""Decides which table a grid holds, and where each of its columns is."""
