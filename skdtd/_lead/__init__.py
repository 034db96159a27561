"""The lead test and its graph: whose extremes come first in time?"""
