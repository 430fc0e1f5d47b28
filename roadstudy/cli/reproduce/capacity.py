"""The worked examples on capacity, signals and the smaller calculations."""

from collections.abc import Iterator

from roadstudy.cli.reproduce.figure import BEHBAHANI, HCM_NOTES, ZANDI, Figure
from roadstudy.transforms import capacity, design, hcm1985, hcm2010, signals
from roadstudy.transforms.handbook.tables import table
from roadstudy.transforms.hcm1985.rural import grade_factors
from roadstudy.transforms.hcm2010.basic import curve_for

_CUT = "Zandi cuts digits off rather than rounding."


def figures() -> Iterator[Figure]:
    for subject in (_freeway, _two_lane, _facility, _two_phases, _three_phases, _smaller):
        yield from subject()


def _freeway() -> Iterator[Figure]:
    heavy = hcm1985.HeavyVehicles(truck_share=0.15, bus_share=0.05, grade_percent=3, grade_length_km=1.5)
    road = hcm1985.freeway(lanes=2, clearance_m=1, obstruction_sides=2, heavy=heavy, driver_factor=0.85)
    for name, printed in (
        ("width_factor", "0.97"),
        ("truck_pce", "5"),
        ("bus_pce", "1.6"),
        ("heavy_vehicle_factor", "0.61"),
    ):
        yield Figure(ZANDI, f"freeway: {name}", printed, road.working.value(name))
    flow, why = road.flows_vph["B"] or 0, "Zandi rounds the heavy-vehicle factor to 0.61 first."
    yield Figure(ZANDI, "freeway: service flow at B, one lane", "553", flow / 2, why)
    yield Figure(ZANDI, "freeway: service flow at B, two lanes", "1106", flow, why)


def _two_lane() -> Iterator[Figure]:
    heavy = hcm1985.HeavyVehicles(truck_share=0.1, bus_share=0.08, grade_percent=6, grade_length_km=1.5)
    road = hcm1985.two_lane_grade(heavy=heavy, no_passing_share=0.6, upgrade_share=0.7, shoulder_m=1)
    yield Figure(ZANDI, "two-lane grade: directional factor", "0.78", road.working.value("directional_factor"))
    for name, printed in (
        ("vc_limit", "0.68"),
        ("grade_pce", "4.3"),
        ("car_grade_factor", "0.95"),
        ("heavy_vehicle_factor", "0.67"),
    ):
        yield Figure(ZANDI, f"two-lane grade at C: {name}", printed, road.working.value(name, "C"), _CUT)
    cars, others = grade_factors(truck_share=0.1, bus_share=0.08, pce=3.8, level_pce=1.3)
    yield Figure(ZANDI, "two-lane grade at E, with Zandi's look-ups: car_grade_factor", "0.96", cars)
    yield Figure(ZANDI, "two-lane grade at E, with Zandi's look-ups: heavy_vehicle_factor", "0.7", others)
    shoulders = "Zandi states shoulders of 1 m but takes the width factor for 1.5 m"
    yield Figure(ZANDI, "two-lane grade: service flow at C", "907", road.flows_vph["C"] or 0, f"{shoulders}.")
    slips = f"{shoulders}, and names 60 km/h but reads the tables at 65. The printed factors multiply to 1185."
    yield Figure(ZANDI, "two-lane grade: service flow at E", "1179", road.flows_vph["E"] or 0, slips)


def _facility() -> Iterator[Figure]:
    density = hcm2010.ramp_density_per_mi(positions_ft=(-12000, -6000, -1000, 4000, 15000), at_ft=0)
    yield Figure(HCM_NOTES, "ramp density of five ramps", "0.83", density)
    for speed, printed in ((75, "2400"), (70, "2400"), (65, "2350"), (60, "2300"), (55, "2250")):
        curve = curve_for(speed)
        at_capacity = 45 * (speed - curve.bend * (curve.capacity_pch - curve.breakpoint_pch) ** 2)
        name = f"capacity at {speed} mi/h, as 45 pc/mi/ln times the curve's last speed"
        yield Figure(HCM_NOTES, name, printed, at_capacity, tolerance=2, remark="The curves have rounded coefficients.")
    counted, capacities = (3400, 3500, 3400, 4200, 4400), (4000, 4000, 4500, 4500, 4500)
    scenarios = (
        ("as counted", counted, ("0.850", "0.875", "0.756", "0.933", "0.978"), "4400"),
        ("+200 veh/h", [demand + 200 for demand in counted], ("0.900", "0.925", "0.800", "0.978", "1.022"), "4500"),
        ("+10%, as printed", (3740, 3850, 3740, 4840, 5060), ("0.935", "0.963", "0.831", "1.078", "1.120"), "4500"),
        ("+10% of the count", [demand * 1.1 for demand in counted], ("",) * 5, ""),
    )
    slip = "A misprint: the notes' own demands give this. Those are 10% over scenario 2's, not over the count."
    for name, demands, ratios, served in scenarios:
        segments = [
            hcm2010.FacilitySegment(segment_id=str(n), demand_vph=demand, capacity_vph=most)
            for n, (demand, most) in enumerate(zip(demands, capacities, strict=True), 1)
        ]
        (state,) = hcm2010.analyse_facility([segments])
        for part, printed in zip(state.segments, ratios, strict=True):
            quantity = f"facility {name}: demand over capacity, segment {part.segment.segment_id}"
            yield Figure(HCM_NOTES, quantity, printed, part.demand_ratio, slip if printed in ("1.078", "1.120") else "")
        yield Figure(HCM_NOTES, f"facility {name}: volume served, segment 5", served, state.segments[-1].served_vph)


def _two_phases() -> Iterator[Figure]:
    timing = signals.webster_timing([signals.Phase(flow_ratio=y, intergreen_s=7) for y in (350 / 1250, 450 / 1350)])
    yield Figure(ZANDI, "two phases: lost time", "12", timing.lost_time_s)
    yield Figure(ZANDI, "two phases: optimum cycle", "59", timing.optimum_cycle_s or 0)
    yield Figure(ZANDI, "two phases: cycle", "60", timing.cycle_s or 0)
    for n, (effective, shown) in enumerate((("22", "21"), ("26", "25"))):
        yield Figure(ZANDI, f"two phases: effective green {n + 1}", effective, timing.effective_greens_s[n])
        yield Figure(ZANDI, f"two phases: displayed green {n + 1}", shown, timing.greens_s[n])


def _three_phases() -> Iterator[Figure]:
    def pcu(cars: int, trucks: int, buses: int, shared: bool = False) -> float:
        vehicles = {"car": cars, "truck": trucks, "bus": buses}
        return signals.passenger_car_units(vehicles=vehicles, shared_left_turn=shared)

    flows = {
        "north, ahead and right": ("528", pcu(400, 60, 10)),
        "south, ahead and right": ("512", pcu(350, 77, 12)),
        "west": ("754", pcu(50, 40, 0, shared=True) + pcu(380, 55, 30)),
        "east": ("893", pcu(40, 20, 0, shared=True) + pcu(580, 65, 30)),
        "north, left": ("526", pcu(460, 25, 10)),
        "south, left": ("438", pcu(340, 30, 20)),
    }
    for name, (printed, flow) in flows.items():
        yield Figure(ZANDI, f"three phases: pcu/h, {name}", printed, flow)
    narrow, wide = signals.saturation_flow_pcuh(width_m=3.5), signals.saturation_flow_pcuh(width_m=7)
    yield Figure(ZANDI, "saturation flow at 3.5 m", "1875", narrow)
    yield Figure(ZANDI, "saturation flow at 7 m", "3675", wide)
    ratios = (528 / narrow, 893 / wide, 526 / 1600)
    timing = signals.webster_timing([signals.Phase(flow_ratio=y, intergreen_s=4) for y in ratios])
    yield Figure(
        ZANDI, "three phases: optimum cycle", "126.19", timing.optimum_cycle_s or 0, "Zandi rounds Y to 0.8534 first."
    )
    yield Figure(ZANDI, "three phases: cycle", "120", timing.cycle_s or 0)
    for n, printed in enumerate(("36", "32", "43")):
        why = "Zandi rounds this green down, so that the three sum to 111."
        yield Figure(
            ZANDI, f"three phases: effective green {n + 1}", printed, timing.effective_greens_s[n], "" if n else why
        )


def _smaller() -> Iterator[Figure]:
    rows = table("t2_2_friction_stopping_distance")
    for speed in rows.axis("design_speed_kmh"):
        printed = rows.where(design_speed_kmh=speed, quantity="braking_distance_high_m").number()
        braking = design.stopping_distance_m(speed_kmh=speed, reaction_s=0)
        yield Figure(ZANDI, f"braking distance from {speed:g} km/h", f"{printed:g}", braking, tolerance=1)
    yield Figure(ZANDI, "walkway for 60 people a minute at B", "3.75", design.walkway_width_m(people_per_min=60))
    yield Figure(ZANDI, "the same beside a wall", "4.2", design.walkway_width_m(people_per_min=60, walls=1))
    yield Figure(BEHBAHANI, "rain factor at 2.5 mm/h", "", capacity.rain_factor(rain_mmh=2.5))
