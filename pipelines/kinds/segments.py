"""Road segments, and their capacity and level of service."""

from roadstudy.pipelines.kinds.declarations import Kind, Step
from roadstudy.schemas import capacity as tables
from roadstudy.schemas.fits import PAVEMENT_FACTORS
from roadstudy.schemas.headways import PCE_ESTIMATES
from roadstudy.schemas.ledger import aside_of
from roadstudy.schemas.pavement import PSR_SECTIONS
from roadstudy.schemas.speeds import SPEED_SUMMARY
from roadstudy.schemas.volume import CLASS_MIX, PEAK_HOURS, VOLUME_SUMMARY

_TRAFFIC = "site_id,direction,volume_vph,phf,truck_share,bus_share"

KIND = Kind(
    "segments",
    reader="readers.kinds.segments:read",
    observations=(tables.SEGMENTS,),
    field_sheets={
        "segments_hcm2010.csv": "segment_id,method,type,facility,length_km,lanes,lane_width_m,clearance_m,ramps_per_km,"
        f"ffs_kmh,terrain,{_TRAFFIC},ramp_volume_vph,ramp_ffs_kmh,speed_change_lane_m\n",
        "segments_hcm1985.csv": "segment_id,method,type,lanes,design_speed_kmh,lane_width_m,clearance_m,"
        f"obstruction_sides,shoulder_m,no_passing_share,terrain,grade_percent,grade_length_km,{_TRAFFIC}\n",
        "freeway_with_ramps.csv": "facility,segment_id,type,position_km,length_km,lanes,ffs_kmh,"
        f"{_TRAFFIC},speed_change_lane_m,auxiliary_lane,meter_vph\n",
    },
)

STEPS = (
    Step(
        "capacity",
        compute="transforms.capacity.step:compute",
        inputs=(tables.SEGMENTS, aside_of(tables.SEGMENTS)),
        outputs=(
            tables.SEGMENT_LOS,
            tables.SERVICE_VOLUMES,
            tables.SEGMENT_FACTORS,
            tables.FACILITY_LOS,
            tables.FACILITY_SEGMENTS,
        ),
        lookups=(VOLUME_SUMMARY, PEAK_HOURS, CLASS_MIX, SPEED_SUMMARY, PSR_SECTIONS, PCE_ESTIMATES, PAVEMENT_FACTORS),
        site_facts=("city", "lanes"),
        settings=("capacity",),
        only_sites_of=(tables.SEGMENTS,),
        version=2,
    ),
)
