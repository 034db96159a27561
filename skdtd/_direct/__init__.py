"""The direct-link test: are x's extremes still linked to y, given the controls?"""
