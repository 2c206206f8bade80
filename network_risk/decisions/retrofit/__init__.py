"""Retrofit measures, what each is worth, and the best plan for a budget.

`_measures` lists the options. `_savings` integrates what each saves that needs no simulation, and `_value`
adds what a whole plan saves the network. `_planner` and `_search` look for the best, and `plan` tabulates.
"""
