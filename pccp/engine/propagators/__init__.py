"""The propagators.

Each is monotone: on narrower domains it prunes at least as much. That is why the order in which
constraints arrive cannot change the store. Those for functions are total, and give a filler value
where the function is undefined; `posting` adds the conditions that make it defined.
"""
