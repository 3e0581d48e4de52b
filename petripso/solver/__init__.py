"""The search behind `solve`. The driver, `solve.py`, runs one of two methods: `plain/` or `orders/`.

`bounds/` says how good their best schedule is, and `finish/` gives it its final units and times. Nothing here prints.
"""
