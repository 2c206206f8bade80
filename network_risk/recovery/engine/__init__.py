"""Exact travel times through the days on which links reopen.

`_layout` and `_network` turn the graph into arrays. `_bridge_replay` follows a few bridges on one small
matrix, and `_road_replay` follows many links, on the `_hierarchy` or by searches. `_kernels` and `_lanes` are
compiled. "Ways of replaying" in `docs/recovery.md` says which runs when.
"""
