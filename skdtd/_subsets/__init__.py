"""One test on many subsets or sites: `compare_subsets` and `map_sites`."""
