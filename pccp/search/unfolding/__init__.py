"""Turns a program whose unfolding is finite into one `Model`, with guards in place of cases."""
