"""The `[recovery]` and `[simulation]` sections. `docs/recovery.md` gives each default's source."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from network_risk._core.settings import Settings

Share = Annotated[float, Field(ge=0, le=1)]
Triangle = tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat]  # least, most likely, greatest
Shape = Literal[
    "linear",
    "trigonometric",
    "positive-exponential",
    "negative-exponential",
    "sigmoidal",
    "normal",
    "uniform",
]
Policy = Literal["traffic", "benefit", "user", "optimised"]

_OWN_KEYS = {
    "hazus": ("hazus_mean_days", "hazus_sd_days"),
    "rahman-2022": (
        *("duration_months", "residual_function", "idle_months"),
        *("shapes", "shape_factor", "shape_centre", "shape_spread", "shape_ramp"),
    ),
}

MOST_REALIZATIONS = 100_000
LONGEST_HORIZON_DAYS = 3_650
_MARKED_DAYS = (0, 1, 3, 7, 14, 21, 30, 45, 60, 90, 120, 150, 180, 240, 300, 365, 545, 730, 1095, 1825)


def marked_days(horizon_days: int) -> list[int]:
    """The days for which closures and isolation are listed."""
    return [day for day in _MARKED_DAYS if day < horizon_days] + [horizon_days]


def _id_text(given: Any) -> Any:
    return str(given) if type(given) is int else given


def _british(given: Any) -> Any:
    return "optimised" if given == "optimized" else given


class RecoverySettings(Settings):
    """How damage is repaired: the `[recovery]` section, whose every key is in `docs/recovery.md`.

    Four values stand for slight, moderate, extensive and complete damage.

    Parameters
    ----------
    model : {"coastal", "hazus", "rahman-2022"}
        The repair model. If it is not named, setting one of a published model's own keys chooses that one.
    horizon_days : int
        The last day that is followed.
    repair_time_factor : float
        Multiplies every repair time, of bridges and of roads.
    temporary_crossings : bool
        Whether, under `coastal`, emergency repairs and temporary bridges restore traffic first.
    crews, road_crews : int, optional
        The closed bridges, and the stretches of road, under repair at once. Unlimited if absent.
    policy : {"benefit", "traffic", "user", "optimised"}
        Which bridge gets a crew first. `user` follows the ids in `order`.
    search_effort : float
        Multiplies the work spent on the `optimised` order.
    partly_open, partly_open_after : bool, float
        Whether a bridge under repair carries slow traffic, and after what share of a major repair.
    partly_open_speed, partly_open_capacity : float
        The shares of each that such a bridge has, and a temporary crossing.
    cut_off_below : float
        A zone is cut off when it reaches less than this share of its destinations.
    equilibrium_states, equilibrium_criticality_limit : int
        The most states of a scenario, and bridges closed alone, for which congestion is solved.
    repair_days : tuple of float
        `coastal`: median days for slight to extensive damage to 30 m of bridge.
    rebuild_days : tuple of (float, float)
        `coastal`: metres lost, and the median days to rebuild them.
    emergency_repair_days, temporary_bridge_days : float
        `coastal`: median days for 100 m of work.
    repair_exponent, temporary_bridge_exponent : float
        `coastal`: the powers of length that times grow with.
    shifted_span_work : float
        `coastal`: the work on a shifted span, over that on a lost one.
    temporary_within : float
        `coastal`: the share of the permanent repair's time within which temporary works must open.
    washout_days : float
        Median days to replace lost fill.
    repair_log_sd : float
        The deviation of the logarithm of those times.
    road_repair_cov : float
        The coefficient of variation of a road's repair time.
    road_closed_depth_m : float
        Of the standing water that closes a road.
    road_flood_days : float
        For which water stands on a road, if the scenario does not say.
    road_states : int
        If roads reopen on more days than this, losses between the marked days may be interpolated.
    hazus_mean_days, hazus_sd_days : tuple of float
        `hazus`, and earthquakes under `coastal`: the normal distribution of the repair time.
    shortest_repair_days : tuple of float
        Its least, and Rahman's, for extensive and complete damage.
    duration_months, residual_function : tuple of triangles
        `rahman-2022`: the least, likeliest and greatest repair time, and share of function kept.
    idle_months : tuple of float
        `rahman-2022`: the least and greatest wait before work starts.
    shapes, shape_factor : tuple of str, float
        `rahman-2022`: how function returns, and the steepness of the exponentials and the sigmoid.
    shape_centre, shape_spread, shape_ramp : float, float, tuple of float
        As shares of the repair: the sigmoid's and normal's centre, the normal's deviation, the ramp's ends.
    """

    model: Literal["coastal", "hazus", "rahman-2022"] = "coastal"
    horizon_days: int = Field(365, ge=1, le=LONGEST_HORIZON_DAYS)
    repair_time_factor: float = Field(1.0, gt=0, le=100)

    crews: int | None = Field(None, ge=1, le=100_000)
    policy: Annotated[Policy, BeforeValidator(_british)] = "benefit"
    order: tuple[Annotated[str, BeforeValidator(_id_text)], ...] = ()
    search_effort: float = Field(1.0, gt=0, le=1_000)

    # Assumptions: one lane of two stays open, at half speed, for the last quarter of a major repair.
    partly_open: bool = False
    partly_open_after: float = Field(0.75, gt=0, le=1)
    partly_open_speed: float = Field(0.5, gt=0, le=1)
    partly_open_capacity: float = Field(0.5, gt=0, le=1)

    cut_off_below: float = Field(0.5, gt=0, le=1)
    equilibrium_states: int = Field(8, ge=1, le=500)
    equilibrium_criticality_limit: int = Field(50, ge=0)

    # The coastal model, in median days. Slight to extensive: the Seaside testbed's, taken for 30 m of bridge.
    repair_days: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = (1.0, 4.0, 30.0)
    # (metres lost, days): the middles of USDOT's ranges, then Biloxi Bay and Bay St. Louis after Katrina.
    rebuild_days: tuple[tuple[PositiveFloat, PositiveFloat], ...] = Field(
        ((3.0, 150.0), (10.0, 210.0), (22.0, 300.0), (100.0, 450.0), (2500.0, 700.0)), min_length=1
    )
    temporary_crossings: bool = True
    # For 100 m of work: set from the emergency repairs after Ivan and Katrina, and from Tohoku's bridges.
    emergency_repair_days: PositiveFloat = 28.0
    temporary_bridge_days: PositiveFloat = 110.0
    repair_log_sd: float = Field(0.6, ge=0, le=2)  # about the scatter of those cases
    washout_days: PositiveFloat = 12.0  # between Matlacha's 7 and Sanibel's 21, after Ian
    # Assumptions: the powers of length that time grows with, the work of a shifted span over a lost one's,
    # and the share of the permanent repair's time within which temporary works must open to be worth it.
    repair_exponent: Share = 0.3
    temporary_bridge_exponent: Share = 0.7
    shifted_span_work: Share = 0.2
    temporary_within: Share = 0.5

    road_crews: int | None = Field(None, ge=1, le=100_000)
    road_repair_cov: float = Field(0.5, ge=0, le=3)  # the Seaside testbed's
    road_closed_depth_m: float = Field(0.3, gt=0, le=0.3)  # Pregnolato et al. (2017)
    road_flood_days: float = Field(2.0, gt=0, le=LONGEST_HORIZON_DAYS)  # an assumption
    road_states: int = Field(16, ge=1)

    # Hazus, seismic restoration of highway bridges.
    hazus_mean_days: tuple[PositiveFloat, PositiveFloat, PositiveFloat, PositiveFloat] = (
        0.6,
        2.5,
        75.0,
        230.0,
    )
    hazus_sd_days: tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat, NonNegativeFloat] = (
        0.6,
        2.7,
        42.0,
        110.0,
    )
    # An assumption, for extensive and complete damage: the normal's tail would rebuild a bridge overnight.
    shortest_repair_days: tuple[PositiveFloat, PositiveFloat] = (3.0, 14.0)

    # Rahman (2022), Table 5-2 and Eqs 5-8 to 5-10.
    duration_months: tuple[Triangle, Triangle, Triangle, Triangle] = (
        (0.33, 2.67, 5.0),
        (0.67, 3.67, 6.67),
        (2.0, 5.17, 8.33),
        (3.5, 7.25, 13.0),
    )
    residual_function: tuple[Triangle, Triangle, Triangle, Triangle] = (
        (0.5, 0.75, 1.0),
        (0.0, 0.25, 0.7),
        (0.0, 0.1, 0.4),
        (0.0, 0.0, 0.0),
    )
    idle_months: tuple[NonNegativeFloat, NonNegativeFloat] = (1.0, 2.0)
    shapes: tuple[Shape, Shape, Shape, Shape] = (
        "negative-exponential",
        "trigonometric",
        "positive-exponential",
        "positive-exponential",
    )
    shape_factor: float = Field(10.0, gt=0, le=100)
    # Assumptions, as shares of the repair: the sigmoid's and normal's centre, and the ramp's ends.
    shape_centre: Share = 0.5
    shape_spread: PositiveFloat = 0.15
    shape_ramp: tuple[Share, Share] = (0.25, 0.75)

    @model_validator(mode="before")
    @classmethod
    def _an_order_implies_its_policy(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("order") and "policy" not in given:
            return {**given, "policy": "user"}
        return given

    @model_validator(mode="before")
    @classmethod
    def _a_models_key_implies_it(cls, given: Any) -> Any:
        if isinstance(given, dict) and "model" not in given:
            implied = [model for model, keys in _OWN_KEYS.items() if given.keys() & keys]
            if implied or "shortest_repair_days" in given:  # which the two published models share
                return {**given, "model": [*implied, "hazus"][0]}
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        metres = [length_m for length_m, _ in self.rebuild_days]
        days = [median_days for _, median_days in self.rebuild_days]
        if metres != sorted(set(metres)) or days != sorted(days):
            raise ValueError("write rebuild_days as [[metres, days], ...], with both rising")
        if self.policy == "user" and not self.order:
            raise ValueError('policy "user" needs the bridge ids to repair first: order = ["id", ...]')
        if self.order and self.crews is None:
            raise ValueError("an order only matters when crews are limited. Set crews, or remove order")
        if len(set(self.order)) < len(self.order):
            raise ValueError("order names a bridge twice. Keep one of them")
        for name in ("duration_months", "residual_function"):
            if any(list(triangle) != sorted(triangle) for triangle in getattr(self, name)):
                raise ValueError(f"write each entry of {name} as [least, most likely, greatest]")
        if max(triangle[2] for triangle in self.residual_function) > 1:
            raise ValueError("residual_function is a share. Use values from 0 to 1")
        if self.idle_months[0] > self.idle_months[1] or self.shape_ramp[0] >= self.shape_ramp[1]:
            raise ValueError("write idle_months and shape_ramp as [least, greatest]")
        return self


class SimulationSettings(Settings):
    """The Monte Carlo sample: the `[simulation]` section.

    Parameters
    ----------
    realizations, seed : int
        The size of the sample, and which one it is.
    correlation : float
        Between the standard normal capacities of any two bridges or stretches of road, 0 to 1.
    twin_correlation : float
        Between what is left of the capacities of twin bridges, 0 to 1.
    extent_spread : float
        The scatter of the share of a bridge that is damaged, as a deviation of its probit.
    shaking_range_km : float
        Shaking `h` km apart correlates as exp(-3 h / range).
    """

    realizations: int = Field(1000, ge=1, le=MOST_REALIZATIONS)
    seed: int = Field(0, ge=0, lt=2**63)
    # Assumptions.
    correlation: Share = 0.3
    twin_correlation: Share = 0.9
    extent_spread: float = Field(0.5, ge=0, le=5)
    shaking_range_km: PositiveFloat = 25.7  # Jayaram and Baker (2009), for Sa(1.0)


class CostSettings(Settings):
    """The `[costs]` section, in constant dollars.

    Parameters
    ----------
    damage_ratios, earthquake_damage_ratios : tuple of float
        Repair over replacement cost for slight to complete damage, by water and by shaking.
    shifted_span_ratio : float
        The same for resetting a span, under `coastal`. If only `damage_ratios` are given, their third.
    temporary_cost_ratio : float
        Emergency and temporary works on a closed bridge, over the cost of the permanent repair.
    washout_ratio, culvert_washout_ratio : float
        Replacing washed-out fill, over the structure's replacement cost.
    value_of_time_per_hour : float
        Dollars for an hour of one person's travel.
    vehicle_occupancy : float
        People in a vehicle.
    lost_trip_hours : float
        The delay that a trip not made is priced at.
    detour_speed_kph : float
        On the detour of a bridge that is not on the road network.
    discount_rate : float
        A year.
    analysis_years : int
        The years over which risk is discounted.
    integration : {"interpolated", "trapezoid"}
        How annual risk is summed between the mapped return periods.
    """

    # Shares of replacement cost, from the Seaside tsunami testbed.
    damage_ratios: tuple[Share, Share, Share, Share] = (0.02, 0.10, 0.50, 1.00)
    # Hazus. Complete damage is that of two spans, so a longer bridge loses a part of the last ratio.
    earthquake_damage_ratios: tuple[Share, Share, Share, Share] = (0.03, 0.08, 0.25, 1.00)
    temporary_cost_ratio: Share = 0.25  # between the I-10's emergency repairs after Katrina and after Ivan
    shifted_span_ratio: Share = 0.15  # an assumption, as are the next two
    washout_ratio: Share = 0.1
    culvert_washout_ratio: Share = 0.5
    # USDOT's values, in 2023 dollars, as its Resilience and Disaster Recovery tool quotes them.
    value_of_time_per_hour: NonNegativeFloat = 21.10
    vehicle_occupancy: PositiveFloat = 1.52
    discount_rate: float = Field(0.07, ge=0, le=0.3)
    # Assumptions. A lost trip costs this delay, and so no detour costs more.
    lost_trip_hours: PositiveFloat = 2.0
    detour_speed_kph: PositiveFloat = 50.0
    analysis_years: int = Field(50, ge=1, le=200)
    integration: Literal["interpolated", "trapezoid"] = "interpolated"

    @model_validator(mode="before")
    @classmethod
    def _own_ratios_cover_shifted_spans(cls, given: Any) -> Any:
        ratios = given.get("damage_ratios") if isinstance(given, dict) else None
        if isinstance(ratios, list | tuple) and len(ratios) == 4:
            return {"shifted_span_ratio": ratios[2], **given}
        return given

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for name in ("damage_ratios", "earthquake_damage_ratios"):
            if list(getattr(self, name)) != sorted(getattr(self, name)):
                raise ValueError(f"{name} must not fall from slight to complete")
        return self

    @property
    def _per_vehicle_hour(self) -> float:
        return self.value_of_time_per_hour * self.vehicle_occupancy
