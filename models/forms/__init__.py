"""The models, each with the forms that it may take."""

import re

from roadstudy.models.fitting.form import Form, Model
from roadstudy.models.forms.bus_pce import BUS_PCE, ONE_GREEN_RATIO, at_green_ratio
from roadstudy.models.forms.pavement import PSI_DISTRESS, PSR_IRI, PSR_SPEED
from roadstudy.models.forms.speed_density import SPEED_DENSITY
from roadstudy.schemas.errors import UsageError

MODELS = {model.name: model for model in (PSR_SPEED, SPEED_DENSITY, BUS_PCE, PSI_DISTRESS, PSR_IRI)}


def form_named(model: Model, name: str) -> Form:
    forms = {form.name: form for form in model.forms}
    if name in forms:
        return forms[name]
    if model.name == BUS_PCE.name and (ratio := re.fullmatch(rf"{ONE_GREEN_RATIO}(0\.\d+)", name)):
        return at_green_ratio(float(ratio[1]))
    raise UsageError(f"{model.name} has no form '{name}'. Choose from: {', '.join(forms)}.")
