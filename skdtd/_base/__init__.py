"""What estimators, selectors and results share."""
