"""The checks that every layer shares: of settings, labels, dates and returns."""
