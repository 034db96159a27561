"""Tests that each fail if one statistical rule is removed or altered.

Each test checks its rule against a formula, a slow obvious version, or a constructed
case with a known answer. Many other rules are tested in the folder of their subject.
"""
