"""Suites that cover every combination of t values, and the coverage of any suite."""
