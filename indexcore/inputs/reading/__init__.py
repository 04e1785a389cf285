"""Reads users' files into columns of dates, numbers and codes. Nothing here knows of the ledger.

A file becomes a `Grid` of raw cells. A `TablePlan` says which table the grid holds and where each column is,
guided by a `Layout`: a vendor's or the user's description of a kind of file. Parsing the grid by the plan
gives a `Batch`.

Each folder imports only those after it: `parsing`, `planning`, `layouts`, `files`, `grids`, `spellings`.
"""
