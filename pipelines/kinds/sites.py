"""Facts about sites."""

from roadstudy.pipelines.kinds.declarations import Kind
from roadstudy.schemas.sites import SITES

KIND = Kind(
    "sites",
    "readers.kinds.sites:read",
    (SITES,),
    field_sheets={"sites.csv": "site_id,name,city,road,latitude,longitude,lanes,length_km,speed_limit_kmh\n"},
    reconcilers={SITES.name: "transforms.reconcile.sites:merge_sites"},
)
