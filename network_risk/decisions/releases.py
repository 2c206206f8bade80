"""Telling the user when two runs were made by different releases."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from network_risk._core.notices import warn


def warn_if_releases_differ(
    first: Mapping[str, Any], second: Mapping[str, Any], names: tuple[str, str]
) -> None:
    """From the summaries of a `first` and a `second` run, and the `names` by which to call them."""
    one, other = (summary.get("versions", {}).get("network-risk") for summary in (first, second))
    if one and other and one != other:
        warn(
            f"Release {one} of network-risk made {names[0]}, and release {other} made {names[1]}. "
            "Corrections and new defaults change the answers by themselves. "
            "Compatibility, in docs/api.md, lists them, and gives the keys that restore earlier models."
        )
