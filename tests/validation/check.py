"""One computed figure beside the independent value that it must reach."""

from dataclasses import dataclass
from decimal import Decimal
from math import hypot


@dataclass(frozen=True)
class Check:
    """`reference` is text, as printed: an exact method must match it to the digits shown.

    Where either side has a standard error, they must agree within three of them. `tolerance` is a
    share of the reference, for a method that is approximate by design. `source` is "published" or
    names the independent method.
    """

    what: str
    value: float
    reference: str
    source: str
    std_error: float = 0.0
    reference_error: float = 0.0
    tolerance: float = 0.0

    @property
    def allowed(self):
        rounding = 0.5000001 * 10.0 ** Decimal(self.reference).as_tuple().exponent
        sampling = 3 * hypot(self.std_error, self.reference_error)
        return max(rounding, sampling, self.tolerance * abs(float(self.reference)))

    @property
    def holds(self):
        return abs(self.value - float(self.reference)) <= self.allowed
