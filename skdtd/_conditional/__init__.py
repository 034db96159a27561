"""Tests that condition on other variables: the direct-link test and the lead test."""
