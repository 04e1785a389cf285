"""Bond arithmetic, for many bonds at once. Prices and payments are per 100 of face value."""
