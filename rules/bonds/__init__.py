"""Bond arithmetic and the day of a bond index. Prices and payments are per 100 of face value."""
