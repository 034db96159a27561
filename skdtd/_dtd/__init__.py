"""The paper's functions and estimators, and the selector that rests on them."""
