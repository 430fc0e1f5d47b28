"""The models' own uploads, and a step for each model, so that only what changed is refitted."""

from roadstudy.pipelines.kinds.declarations import Kind, Step
from roadstudy.schemas import fits
from roadstudy.schemas.counts import COUNTS
from roadstudy.schemas.headways import HEADWAYS, PCE_ESTIMATES, SATURATION_FLOW
from roadstudy.schemas.ledger import hashes_of
from roadstudy.schemas.model_inputs import BUS_PCE_RUNS, FLOW, FLOW_SAMPLE
from roadstudy.schemas.pavement import PANEL_RATINGS, PAVEMENT_MEASURES, PSR_SECTIONS
from roadstudy.schemas.speeds import SPEED_BINS, SPOT_SPEEDS
from roadstudy.schemas.volume import DETECTOR_INTERVALS

KINDS = (
    Kind(
        "flow",
        reader="readers.kinds.model_inputs:read_flow",
        observations=(FLOW,),
        field_sheets={"flow.csv": "site_id,direction,flow_vph,speed_kmh,density_vpkm,lanes_covered\n"},
    ),
    Kind(
        "bus_pce",
        reader="readers.kinds.model_inputs:read_bus_pce",
        observations=(BUS_PCE_RUNS,),
        field_sheets={
            "bus_pce.csv": "city,lanes,cycle_s,green_ratio,bus_percent,volume_vph,pce,base_delay_s,mixed_delay_s\n"
        },
    ),
)

_PLACE = ("city", "road")
_SECTION_HASHES = (hashes_of(PANEL_RATINGS), hashes_of(PAVEMENT_MEASURES))

STEPS = (
    Step(
        "psr_speed",
        compute="models.steps.pavement:fit_psr_speed",
        inputs=(PSR_SECTIONS,),
        outputs=(*fits.FIT_TABLES, fits.PAVEMENT_FACTORS),
        lookups=(*_SECTION_HASHES, hashes_of(SPOT_SPEEDS), hashes_of(SPEED_BINS)),
        site_facts=_PLACE,
        settings=("models",),
        version=2,
    ),
    *(
        Step(
            model,
            compute=f"models.steps.pavement:fit_{model}",
            inputs=(PSR_SECTIONS,),
            outputs=fits.FIT_TABLES,
            lookups=_SECTION_HASHES,
            site_facts=_PLACE,
            settings=("models",),
            version=2,
        )
        for model in ("psi_distress", "psr_iri")
    ),
    Step(
        "flow_sample",
        compute="models.steps.flow_sample:sample_intervals",
        inputs=(DETECTOR_INTERVALS,),
        outputs=(FLOW_SAMPLE,),
        settings=("models", "calendar"),
        grain="month",
        by_site=True,
        columns={DETECTOR_INTERVALS.name: ("site_id", "direction", "lane", "start_local", "flow_vph", "speed_kmh")},
    ),
    Step(
        "speed_density",
        compute="models.steps.speed_density:fit_speed_density",
        inputs=(FLOW, FLOW_SAMPLE),
        outputs=fits.FIT_TABLES,
        lookups=(hashes_of(FLOW), hashes_of(COUNTS)),
        site_facts=(*_PLACE, "lanes"),
        settings=("models",),
        version=2,
    ),
    Step(
        "bus_pce",
        compute="models.steps.bus_pce:fit_bus_pce",
        inputs=(BUS_PCE_RUNS, PCE_ESTIMATES),
        outputs=(*fits.FIT_TABLES, fits.BUS_PCE_LOOKUP, fits.BUS_PCE_COMPARISON),
        lookups=(SATURATION_FLOW, hashes_of(BUS_PCE_RUNS), hashes_of(HEADWAYS)),
        site_facts=(*_PLACE, "lanes", "cycle_s"),
        settings=("models",),
        version=2,
    ),
    Step(
        "pavement_capacity",
        compute="models.steps.pavement_capacity:capacity_against_psr",
        inputs=(fits.PAVEMENT_FACTORS,),
        outputs=(fits.PAVEMENT_CAPACITY,),
        lookups=(fits.MODEL_FITS, fits.MODEL_COEFFICIENTS),
        settings=("models",),
    ),
)
