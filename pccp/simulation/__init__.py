"""Runs programs that only draw and compute, thousands of runs at once.

`direction` orders a program's goals so that each needs only known values. `execution` runs the
resulting `directed` program on `vectors`, which hold a value for each run.
"""
