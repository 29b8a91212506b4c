"""The compiled searches for suites. An *item* is one value of one column.

Work is counted in steps of unit propagation, or what takes about as long.
"""
