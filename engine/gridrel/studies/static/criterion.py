"""The planner's criterion, and how a result stands against it."""

from dataclasses import dataclass, replace

from gridrel.studies.framework.charts import Axis, Chart, Marker, Series
from gridrel.studies.framework.digits import number
from gridrel.studies.framework.result import NOT_ESTABLISHED, Index
from gridrel.studies.framework.shared_options import CUSTOMARY
from gridrel.studies.static.options import CHRONOLOGICAL, StaticOptions
from gridrel.system.load_models import DAILY_PEAKS, DURATION_CURVE

_VERDICTS = {
    "pass": "meets",
    "fail": "fails",
    "undecided": "is too close to tell from",
    NOT_ESTABLISHED: "cannot be judged against",
}


@dataclass(frozen=True)
class Criterion:
    """The index `key` must not exceed `limit`. `choice` is the value of the option."""

    choice: str
    key: str
    limit: float
    reservations: str = ""

    @classmethod
    def of(cls, options: StaticOptions, load_kind: str, reservations: str = "") -> "Criterion":
        """The criterion asked for, or the nearest that the load model can judge.

        A simulation counts every day with a shortfall, since storage moves them off the peak.
        """
        choice = options.criterion
        if load_kind == DAILY_PEAKS:
            choice = "lole"
        elif load_kind == DURATION_CURVE and choice == "lole":
            choice = "lolh"
        days = "lole_event_days" if options.method == CHRONOLOGICAL else "lole_daily_peak"
        limit = options.criterion_limit or CUSTOMARY[choice]
        return cls(choice, days if choice == "lole" else choice, limit, reservations)

    def applied(self, indices: list[Index], *headlines: str) -> tuple[Index, ...]:
        """The indices with this one first and limited, then up to four more headlines."""
        by_key = {index.key: index for index in indices}
        first = [key for key in dict.fromkeys((self.key, *headlines)) if key in by_key][:5]
        by_key[self.key] = replace(
            by_key[self.key], limit=self.limit, reservations=self.reservations
        )
        leading = [replace(by_key.pop(key), headline=True) for key in first]
        return (*leading, *by_key.values())

    def summary(self, indices: tuple[Index, ...], peak_mw: float) -> str:
        """The verdict in words, from the indices of `applied`."""
        index = indices[0]
        text = (
            f"At a peak load of {number(peak_mw)} MW, {index.label.partition(',')[0]} is "
            f"{number(index.value, index.std_error)} "
            f"{index.unit}, which {_VERDICTS[index.verdict or 'undecided']} the criterion of "
            f"{number(self.limit)} {index.unit}."
        )
        for carried in (
            i for i in indices if i.key == "peak_at_criterion" and not self.reservations
        ):
            value = number(carried.value, carried.std_error)
            text += f" The criterion is met up to a peak load of {value} MW."
        return text

    def chart(self, index: Index, line: Series, peak_mw: float, carried_mw: float | None) -> Chart:
        """Risk against peak load, with the limit and the two peaks of note."""
        markers = [Marker("Criterion", y=self.limit), Marker("Peak studied", x=peak_mw)]
        if carried_mw is not None:
            markers.append(Marker(f"{number(carried_mw)} MW", carried_mw, self.limit))
        x, y = Axis("Peak load", "MW"), Axis(index.label, index.unit, log=True)
        return Chart("risk_against_peak", "Risk against peak load", x, y, (line,), tuple(markers))
