"""What a repair costs and how long it takes.

A repair model is an object that gives sampled days, mean days and cost ratios; `model` says how. `choice`
picks the study's models, once. `_coastal` and `_published` repair structures, and `_earthworks` approaches
and roads. `cost` prices a structure that water and shaking have both damaged.
"""
