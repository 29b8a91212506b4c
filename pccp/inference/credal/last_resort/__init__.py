"""Finds the unknowns while the program runs, for programs that `credal.splitting` cannot take.

An endless recursion has no finite model, and an unknown that decides more than weights needs a run
for each of its values. Here the unknowns stay in the store, and any other use of one is caught.
"""
