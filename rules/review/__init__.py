"""Scheduled reviews, and the blocks that they are made of.

Start with `review.py`. It passes a `Longlist` of candidates through these stages:

- When: `schedule`, with `recurrence` and `named_days`.
- Who is eligible: `universe`, `screens` and `thresholds`.
- By which figures: `fields`, which are expressions (`language/`) over `measures/`.
- Who is selected: `selection`, with the arithmetic in `places`, `targets` and `quotas`.
- At what weights: `weighting` and `fixed_weights`, with `sizing/`; then `caps`, with `capping/`.
- Between reviews: `replacements`, `entrants`, `breach` and `reweighting`.
"""
