"""S&P China Hong Kong-Listed Shariah Liquid 35/20 Capped."""
