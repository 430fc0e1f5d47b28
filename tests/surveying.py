"""One parking or pavement upload through the pipeline, in memory."""

from roadstudy.pipelines.inspection.in_memory import results
from roadstudy.pipelines.kinds import parking, pavement
from roadstudy.pipelines.kinds.declarations import resolve
from roadstudy.readers.contract import Upload
from roadstudy.schemas.recipe import Recipe
from roadstudy.schemas.settings import Settings

KINDS = {"parking": parking.KIND, "pavement": pavement.KIND}


def read(folder, kind, text, secret=b"key", settings=None, **source):
    path = folder / "sheet.csv"
    path.write_text(text, encoding="utf-8")
    upload = Upload(path, Recipe(**source), Settings(**settings or {}), secret)
    return list(resolve(KINDS[kind].reader)(upload))


def survey(folder, kind, text, settings=None, **source):
    return results(KINDS[kind], read(folder, kind, text, settings=settings, **source), Settings(**settings or {}))
