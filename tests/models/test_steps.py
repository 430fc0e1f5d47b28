import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from queue_simulation import queues, results

from roadstudy.models import published_data
from roadstudy.models.steps.flow_sample import sample_intervals
from roadstudy.pipelines.kinds.declarations import resolve
from roadstudy.pipelines.kinds.models import STEPS
from roadstudy.schemas.frames import complete, conform
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.sites import SITES

SECTIONS = published_data("psr_speed_sections")


def step(name, settings=None, sites=None, **given):
    """Call a step as the pipeline does, and hold its results to their tables."""
    declared = next(each for each in STEPS if each.name == name)
    frames = {}
    for table in (*declared.inputs, *declared.lookups):
        keyword = table.name.lstrip("_")
        frames[keyword] = conform(complete(pd.DataFrame(given.get(keyword)), table), table)
    if declared.site_facts:
        frames["sites"] = conform(complete(pd.DataFrame(sites), SITES), SITES)[["site_id", *declared.site_facts]]
    found = resolve(declared.compute)(settings=Settings(models=settings or {}), **frames)
    tables = {t.name: conform(complete(found[t.name], t), t) for t in declared.outputs if t.name in found}
    assert set(tables) == set(found)
    for table in (table for table in declared.outputs if table.name in tables):
        frame = tables[table.name]
        assert not frame.duplicated(list(table.key)).any()
        assert frame[[column.name for column in table.columns if not column.nullable]].notna().all(axis=None)
        assert not np.isinf(frame.select_dtypes("float")).any(axis=None)
    return tables


def one(frame, **where):
    (position,) = np.flatnonzero((frame[list(where)] == pd.Series(where)).all(axis=1))
    return frame.iloc[position]


def city_of(name, a, b, seed):
    psr = np.linspace(1, 4.8, 14)
    speed = a + b * psr + np.random.default_rng(seed).normal(0, 2, 14)
    return pd.DataFrame({"site_id": [f"{name}{i}" for i in range(14)], "psr": psr, "sms_kmh": speed, "city": name})


def test_each_road_has_its_own_intercept():
    found = step("psr_speed", sites=SECTIONS, psr_sections=SECTIONS)
    reference = sm.OLS.from_formula("sms_kmh ~ psr + road", SECTIONS).fit()
    terms = found["model_coefficients"].query("form == 'linear'").set_index("term")
    assert terms.estimate.b == pytest.approx(7.68, abs=5e-3)
    assert list(terms.loc["b", ["estimate", "std_error", "p"]]) == pytest.approx(
        [reference.params.psr, reference.bse.psr, reference.pvalues.psr]
    )
    apart = terms.estimate["offset of esteghlal"] - terms.estimate["offset of defa_moghaddas"]
    assert apart == pytest.approx(reference.params["road[T.esteghlal]"])
    fit = one(found["model_fits"], form="linear")
    assert (fit.f_p, fit.degrees_of_freedom) == pytest.approx((reference.pvalues.psr, 20))
    points = found["model_points"].query("form == 'linear'")
    assert sorted(points.fitted) == pytest.approx(sorted(reference.fittedvalues))

    design = one(found["pavement_factors"], chosen=True, psr=3)
    average = np.mean(SECTIONS.sms_kmh - reference.params.psr * SECTIONS.psr)
    assert design.form == "linear" and design.published_f_d == pytest.approx(0.823, abs=5e-4)
    assert design.f_d == pytest.approx((average + 3 * reference.params.psr) / (average + 5 * reference.params.psr))


def test_roads_are_held_out_whole_and_keep_their_own_level():
    found = step("psr_speed", sites=SECTIONS, psr_sections=SECTIONS)["model_fits"]
    squares = 0
    for road in SECTIONS.road.unique():
        train, test = SECTIONS[SECTIONS.road != road], SECTIONS[SECTIONS.road == road]
        squares += len(test) * (np.polyfit(train.psr, train.sms_kmh, 1)[0] * test.psr - test.sms_kmh).var()
    linear = one(found, form="linear", city="all")
    assert (linear.cv_groups, linear.cv_rmse) == ("road", pytest.approx(np.sqrt(squares / 23)))
    assert json.loads(linear.input_ranges) == {"psr": [0.75, 4.85]}
    assert found.dropna(subset="cv_rank").sort_values("cv_rank").cv_rmse.is_monotonic_increasing


def two_roads(speed, label="road"):
    """The road that is 30 km/h faster has the worse pavement."""
    psr = np.append(np.linspace(0.5, 3, 8), np.linspace(1.5, 4.6, 8))
    speeds = speed(psr) + np.repeat([15, -15], 8) + np.tile([0.2, -0.2], 8)
    columns = {"psr": psr, "sms_kmh": speeds, label: np.repeat(["Ring", "High"], 8)}
    return pd.DataFrame({"site_id": np.arange(16).astype(str), **columns})


@pytest.mark.parametrize("label", ["road", "city"])
def test_a_fast_road_with_poor_pavement_does_not_reverse_the_slope(label):
    sections = two_roads(lambda psr: 55 + 7 * psr, label)
    factors = step("psr_speed", sites=sections, psr_sections=sections)["pavement_factors"]
    speeds = factors.query("chosen and city == 'all'").set_index("psr").free_speed_kmh
    assert list(speeds[[3, 4]]) == pytest.approx([76, 83], abs=0.2)


def test_a_curve_is_chosen_when_the_data_clearly_bend():
    sections = two_roads(lambda psr: 90 * (1 - np.exp(-0.9 * psr)))
    found = step("psr_speed", sites=sections, psr_sections=sections)
    design = one(found["pavement_factors"], chosen=True, psr=2)
    assert design.f_d == pytest.approx(np.expm1(-1.8) / np.expm1(-4.5), abs=0.005)
    terms = found["model_coefficients"].query("form == 'exponential' and not derived")
    assert list(terms.estimate) == pytest.approx([90, 0.9], rel=0.02)


def test_sections_that_each_have_their_own_road_are_pooled_with_a_word():
    sections = city_of("A", 60, 7, 1).assign(road=lambda own: own.site_id, psr=lambda own: own.psr / 2)
    found = step("psr_speed", sites=sections, psr_sections=sections)
    assert "differences between roads are in the slope" in one(found["model_fits"], form="linear", city="A").note
    assert "rated 2.4 at most" in one(found["pavement_factors"], chosen=True, psr=3, city="A").note


def test_a_place_is_one_place_however_it_is_typed():
    sections = city_of("Hill Town", 60, 7, 1).assign(road="Ring")
    sections.loc[:3, "city"] = ["HILL TOWN", "Hill Town.", "hill-town", "Hill  Town"]
    sections.loc[:3, "road"] = "ring."
    fits = step("psr_speed", sites=sections, psr_sections=sections)["model_fits"].query("form == 'linear'")
    assert fits.set_index("city").n.to_dict() == {"all": 14, "Hill Town": 14} and fits.note.isna().all()


def test_origin_gives_the_papers_table_of_factors():
    found = step("psr_speed", {"psr_speed": {"add_origin": True}}, psr_sections=SECTIONS)
    factors = found["pavement_factors"].query("form == 'linear'").set_index("psr")
    assert list(factors.f_d[[4, 3, 2, 1]]) == pytest.approx([0.911, 0.823, 0.734, 0.645], abs=5e-4)
    assert list(factors.extrapolated[[0.5, 0.75, 5]]) == [True, False, True]
    assert len(found["model_points"].query("form == 'linear'")) == 23


def test_transfer_tells_like_cities_from_unlike():
    cities = pd.concat([city_of("A", 60, 7, 1), city_of("B", 60, 7, 2), city_of("C", 45, 9, 3)], ignore_index=True)
    lone = pd.DataFrame({"site_id": ["D0"], "psr": 3.0, "sms_kmh": 70.0, "city": "D"})
    cities = pd.concat([cities, lone], ignore_index=True)
    found = step("psr_speed", sites=cities, psr_sections=cities)
    transfer = found["model_transfer"].query("form == 'linear'")
    assert not one(transfer, city="A", source="B").differs
    assert one(transfer, city="A", source="C").differs

    a, c = (cities[cities.city == name] for name in "AC")
    fits = [sm.OLS(city.sms_kmh, sm.add_constant(city.psr)).fit() for city in (a, c)]
    errors = fits[1].predict(sm.add_constant(a.psr)) - a.sms_kmh
    row = one(transfer, city="A", source="C")
    assert (row.bias, row.rmse) == pytest.approx((errors.mean(), np.sqrt((errors**2).mean())))
    # With equal designs, Wald's statistic is Chow's.
    both = pd.concat([a, c])
    apart = fits[0].ssr + fits[1].ssr
    assert row.f == pytest.approx(
        (sm.OLS(both.sms_kmh, sm.add_constant(both.psr)).fit().ssr - apart) / 2 / (apart / 24)
    )
    printed = fits[0].f_test("const = 53.0752, psr = 8.45397")
    assert one(transfer, city="A", source="published").f == pytest.approx(float(printed.fvalue), rel=1e-3)

    assert one(found["model_fits"], city="D", form="linear").status == "too_little_data"
    assert one(transfer, city="D", source="published").bias == pytest.approx(53.075 + 3 * 8.454 - 70, abs=0.01)
    assert found["pavement_factors"].query("chosen and psr == 5").city.sort_values().tolist() == ["A", "B", "C", "all"]


def test_results_do_not_depend_on_row_order():
    first, second = (step("psr_speed", psr_sections=rows) for rows in (SECTIONS, SECTIONS[::-1]))
    for name in first:
        pd.testing.assert_frame_equal(first[name], second[name], check_exact=True)


@pytest.mark.parametrize(("a", "b"), [(90, -5), (70, 0)])
def test_no_factor_is_chosen_unless_speed_rises(a, b):
    factors = step("psr_speed", psr_sections=city_of("A", a, b, 4))["pavement_factors"]
    assert not factors.chosen.any() and factors.note.str.startswith("not for design").all()


@pytest.mark.parametrize(
    ("form", "chosen"),
    [
        ("best", ["linear"]),
        ("exponential", ["exponential"]),
        ("cubic", []),
        ("published", []),
    ],
)
def test_the_form_for_design_can_be_set_unless_its_speed_falls(form, chosen):
    found = step("psr_speed", {"psr_speed": {"form": form}}, psr_sections=SECTIONS)
    assert list(found["pavement_factors"].query("chosen and psr == 3").form) == chosen


def test_a_form_set_against_the_evidence_says_so():
    found = step("psr_speed", {"psr_speed": {"form": "linear"}}, psr_sections=city_of("A", 70, 0.3, 4))
    assert one(found["pavement_factors"], chosen=True, psr=3).note.startswith("chosen by its setting, though")


def test_missing_speeds_are_a_stated_outcome():
    found = step("psr_speed", psr_sections=SECTIONS.assign(sms_kmh=np.nan))
    assert set(found) == {"model_fits"}
    row = one(found["model_fits"], form="linear")
    assert (row.status, row.n) == ("too_little_data", 0) and "sections without sms_kmh are left out (23)" in row.note


def test_distress_and_roughness_are_calibrated_against_the_published_equations():
    sv, rut, cracks, iri = np.random.default_rng(5).uniform([1, 0, 0, 1], [20, 12, 100, 6], (12, 4)).T
    sections = pd.DataFrame({"site_id": list("abcdefghijkl"), "surface": ["rigid"] * 5 + [None] * 7})
    flexible = 5.03 - 1.91 * np.log10(1 + sv) - 1.38 * (rut / 25.4) ** 2 - 0.01 * np.sqrt(cracks)
    psr = np.where(sections.surface == "rigid", 5.0 - 1.78 * np.log10(1 + sv) - 0.09 * np.sqrt(cracks), flexible)
    measured = sections.assign(slope_variance=sv, rut_depth_mm=rut, cracking_patching=cracks, psr=psr)
    transfer = step("psi_distress", psr_sections=measured)["model_transfer"].set_index("form")
    assert transfer.differs.to_dict() == {"flexible": False, "rigid": True}
    assert transfer.bias.to_dict() == pytest.approx({"flexible": 0, "rigid": 0.41})
    found = step("psr_iri", psr_sections=sections.assign(iri_m_km=iri, psr=5 * np.exp(-0.2 * iri)))
    assert one(found["model_coefficients"], form="exponential").estimate == pytest.approx(0.2)
    assert step("psr_iri", psr_sections=SECTIONS) == step("psi_distress", psr_sections=SECTIONS) == {}


def stream(site, lanes=1, top=100, **more):
    k = np.linspace(2, top, 40)
    speed = 100 * (1 - k / 110)
    columns = {"density_vpkm": k * lanes, "speed_kmh": speed, "flow_vph": k * lanes * speed}
    return pd.DataFrame({"site_id": site, "direction": "N", "path": site, **columns, **more})


def greenshields(found):
    return found["model_coefficients"].query("form == 'greenshields' and city == 'all'").set_index("term")


def test_densities_are_brought_to_one_lane_or_left_out():
    flow = pd.concat([stream("lane"), stream("said", 2, lanes_covered=2), stream("fact", 3), stream("unknown", 4)])
    detectors = stream("two-way", 4).assign(covers="both")
    sites = {"site_id": ["fact", "two-way"], "lanes": [3, 2]}
    found = step("speed_density", sites=sites, flow=flow, flow_sample=detectors)
    fit = one(found["model_fits"], form="greenshields")
    assert (fit.n, fit.basis) == (160, "per_lane") and "40 carriageway points are left out" in fit.note
    assert greenshields(found).estimate.jam_density_vpkm == pytest.approx(110)


def test_a_road_of_unknown_width_is_fitted_whole_and_says_so():
    found = step("speed_density", flow_sample=stream("wide", 3).assign(covers="direction"))
    fit = one(found["model_fits"], form="greenshields")
    assert fit.basis == "carriageway" and "site fact `lanes`" in fit.note
    assert greenshields(found).estimate.capacity_vph == pytest.approx(3 * 2750)


def test_capacity_far_beyond_the_data_is_withheld():
    near, far = (greenshields(step("speed_density", flow=stream("A", top=top))).loc["capacity_vph"] for top in (40, 15))
    assert near.estimate == pytest.approx(2750) and near.note.startswith("extrapolated")
    assert np.isnan(far.estimate) and far.note.startswith("unsupported")


def test_unlike_roads_pooled_are_marked_weak():
    roads = pd.concat([stream("fast").eval("speed_kmh = speed_kmh + 100"), stream("slow")])
    assert greenshields(step("speed_density", flow=roads)).note.free_speed_kmh.startswith("weak")


def test_sample_is_even_and_independent_of_other_months_and_sites():
    def month(site, start, size):
        flows = np.random.default_rng(size).permutation(size) * 10.0
        return pd.DataFrame({"site_id": site, "start_local": pd.Timestamp(start), "flow_vph": flows})

    rows = pd.concat([month("A", "2024-01-31", 1001), month("A", "2024-02-01", 7), month("B", "2024-01-05", 300)])
    settings = Settings(models={"speed_density": {"points_per_site_month": 10}})
    sample = sample_intervals(rows.assign(direction="N", lane="1", speed_kmh=10.0), settings)["_flow_sample"]
    kept = sample.groupby(["site_id", "month_start"]).density_vpkm.agg(list).tolist()
    assert kept == [list(range(51, 1000, 100)), list(range(1, 7)), [15, 45, 75, 105, 135, 165, 195, 225, 255, 285]]


def test_sample_follows_jalali_months():
    days = pd.to_datetime(["2024-03-19", "2024-03-20", "2024-04-02"])
    rows = pd.DataFrame({"site_id": "A", "direction": "N", "lane": "1", "start_local": days, "flow_vph": 900.0})
    sample = sample_intervals(rows.assign(speed_kmh=80.0), Settings(calendar="jalali"))["_flow_sample"]
    assert list(sample.month_start.astype(str)) == ["2024-02-20", "2024-03-20", "2024-03-20"]


def test_capacity_against_psr():
    factors = step("psr_speed", {"psr_speed": {"add_origin": True}}, psr_sections=SECTIONS)["pavement_factors"]
    flow = step("speed_density", flow=stream("A"))
    speed = 53.075 + 3 * 8.454

    def at_three(settings=None, **fits):
        found = step("pavement_capacity", settings, pavement_factors=factors, **fits)["pavement_capacity"]
        return found.query("form == 'linear' and psr == 3").set_index("flow_form")

    fitted = at_three(model_fits=flow["model_fits"], model_coefficients=flow["model_coefficients"])
    assert fitted.capacity_vphpl.greenshields == pytest.approx(speed * 110 / 4, rel=1e-4)
    assert fitted.capacity_vphpl.two_regime == pytest.approx(2750 * 0.8227, rel=1e-3)
    given = at_three({"psr_speed": {"critical_density_vpkm": 30}})
    assert list(given.capacity_vphpl[["underwood", "drake"]]) == pytest.approx(speed * 30 / np.exp([1, 0.5]), rel=1e-4)
    assert np.isnan(given.capacity_vphpl.greenshields) and "jam_density_vpkm" in given.note.greenshields
    assert given.capacity_per_density_kmh.greenshields == pytest.approx(speed / 4, rel=1e-4)


def test_the_thesis_grid_as_an_upload():
    runs = published_data("bus_pce_simulated").drop(columns=["lanes", "cycle_s"]).assign(site_id="grid", city="Mashhad")
    found = step("bus_pce", bus_pce_runs=runs)
    fits = found["model_fits"].query("city == 'Mashhad'").set_index("form")
    assert list(fits.cv_rmse[["delay", "linear3"]]) == pytest.approx([0.042, 0.777], abs=5e-4)
    assert fits.cv_groups.delay == "green_ratio" and "taken to have 4 lanes and a cycle of 120 s" in fits.note.delay
    assert (fits.n["linear2_g0.35"], fits.r["linear2_g0.35"]) == (36, pytest.approx(0.886, abs=5e-4))
    printed = one(found["model_transfer"], city="Mashhad", form="linear3", source="published")
    assert printed.bias == pytest.approx(0.99, abs=5e-3) and printed.differs
    where = {"lanes": 4, "cycle_s": 120, "green_ratio": 0.25, "bus_percent": 5, "volume_vph": 2000}
    cell = one(found["bus_pce_lookup"], city="all", form="delay", **where)
    assert cell.pce == pytest.approx(4.37, abs=0.1) and not cell.extrapolated


def surveyed(*sites):
    """The bus model's step on headway logs. Each site is (a car's headway, a bus's, its facts)."""
    found = []
    for number, (car, bus, facts) in enumerate(sites):
        tables = results(queues([car] * 10, [*[car] * 5, ("bus", bus), *[car] * 4]), **facts)
        found.append({name: frame.assign(site_id=f"A{number}") for name, frame in tables.items()})
    needed = ("pce_estimates", "saturation_flow")
    return step("bus_pce", **{name: pd.concat([tables[name] for tables in found]) for name in needed})


def test_headway_surveys_refit_the_bus_model():
    signals = [(2, 90, 36, 400), (3, 90, 36, 450), (3, 120, 42, 400), (2, 100, 40, 300), (3, 120, 48, 440)]
    signals.append((2, 90, 27, 620))
    names = ("lanes", "cycle_s", "green_s", "flow_vphpl")
    found = surveyed(*((2.0, 4.0, dict(zip(names, signal, strict=True))) for signal in signals))
    assert list(found["model_coefficients"].query("form == 'delay'").estimate) == pytest.approx([1800, 2])
    fits = found["model_fits"].set_index("form")
    assert (fits.n.delay, fits.basis.delay, fits.cv_rank.delay) == (6, "measured", 1)
    assert fits.n.linear2 == 5 and "lower bound" in fits.note.linear2


def test_surveys_need_no_facts_and_their_spread_is_the_error():
    found = surveyed((2.0, 4.0, {}), (1.8, 4.5, {}), (2.25, 4.05, {}))
    terms = found["model_coefficients"].set_index("term")
    for term, values in {"saturation_flow_vphpl": [1800, 2000, 1600], "bus_equivalent": [2, 2.5, 1.8]}.items():
        expected = [np.mean(values), np.std(values, ddof=1) / np.sqrt(3)]
        assert list(terms.loc[term, ["estimate", "std_error"]]) == pytest.approx(expected)
    assert found["bus_pce_lookup"].pce.notna().all()
    assert one(surveyed((2.0, 4.0, {}))["model_fits"], form="delay").status == "too_little_data"
    assert step("bus_pce") == {}


@pytest.mark.parametrize("seed", range(4))
def test_odd_data_never_raises(seed):
    random = np.random.default_rng(seed)
    size = (1, 3, 7, 12)[seed]

    def some(*values):
        return random.choice(values[: random.integers(1, len(values) + 1)], size)

    ids = pd.DataFrame({"site_id": np.arange(size).astype(str)})
    sites = ids.assign(city=some(None, "all", "published", "X"), road=some("r", None, "s"))
    sections = ids.assign(psr=some(5, 0, 2.5, 1), sms_kmh=some(60, 1, 400, np.nan), iri_m_km=some(0, 30, 2, 1))
    sections = sections.assign(slope_variance=some(0, 9, 3), rut_depth_mm=some(0, np.nan), cracking_patching=some(0, 8))
    flow = ids.assign(
        direction="N", path="p", flow_vph=0.0, speed_kmh=some(0, 90, 50), density_vpkm=some(9, 0.1, 5000, 7)
    )
    runs = ids.assign(green_ratio=some(0.99, 0.01), bus_percent=some(100, 1), volume_vph=some(1, 9e4), pce=some(1, 99))
    for name in ("psr_speed", "psr_iri", "psi_distress", "speed_density", "bus_pce"):
        fits = step(name, sites=sites, psr_sections=sections, flow=flow, bus_pce_runs=runs)["model_fits"]
        failed = fits[fits.status != "fitted"]
        assert failed.note.notna().all() and failed.rmse.isna().all()
