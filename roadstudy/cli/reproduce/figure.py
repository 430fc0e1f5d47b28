"""A figure that a source prints, beside what the product computes for it."""

from dataclasses import dataclass, replace

ZANDI = "Zandi"
BEHBAHANI = "Behbahani and Abtahi"
KHARRAZIAN = "Kharrazian"
HCM_NOTES = "HCM 2010 chapter 10 notes"


@dataclass(frozen=True)
class Figure:
    source: str
    quantity: str
    published: str
    """As printed, so that "2.70" keeps its precision; a word such as "C"; or "" where the source prints none."""
    computed: float | str
    why: str = ""
    """Why the two are known to differ. Shown only if they do."""
    tolerance: float | None = None
    """The largest difference that agrees. Default: half a unit of the last printed digit."""
    remark: str = ""
    """Shown whether they agree or not."""

    @property
    def agrees(self) -> bool | None:
        if not self.published:
            return None
        if isinstance(self.computed, str):
            return self.computed == self.published
        half_a_digit = 0.5 * 10.0 ** -len(self.published.partition(".")[2])
        tolerance = half_a_digit if self.tolerance is None else self.tolerance
        return bool(abs(self.computed - float(self.published)) <= tolerance * (1 + 1e-9))


def rounded(source: str, quantity: str, published: str, computed: float, why: str = "", remark: str = "") -> Figure:
    """Rounding explains a difference of one in the last printed digit. Anything larger needs `why`."""
    figure = Figure(source, quantity, published, computed, why, remark=remark)
    if abs(computed - float(published)) < 1.5 * 10.0 ** -len(published.partition(".")[2]):
        return replace(figure, why="off by one in the last digit, as from cutting digits or rounding on the way")
    return figure
