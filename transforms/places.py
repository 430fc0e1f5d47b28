"""One spelling for the name of a city or a road, however it was typed."""

import unicodedata

import pandas as pd

_ALIKE = str.maketrans({"ي": "ی", "ى": "ی", "ك": "ک", "\u200c": " ", "-": " ", "_": " ", ".": " "})


def place_key(name: str) -> str:
    """What names are compared by: case, periods, hyphens, spacing and the Arabic yeh and kaf do not count."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().translate(_ALIKE).split())


def usual_spellings(names: pd.Series) -> dict[str, str]:
    """By key: the commonest spelling. Of equally common ones, the plainest."""
    counts = {str(name): count for name, count in names.dropna().astype("str").value_counts().items()}
    usual: dict[str, str] = {}
    for name in sorted(counts, key=lambda name: (-counts[name], name.isupper() or name.islower(), len(name), name)):
        usual.setdefault(place_key(name), name)
    return usual
