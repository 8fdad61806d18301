"""What each search should gain from more effort, and so its share of the effort.

Bounds improve with the logarithm of effort. A search that gains `g` for each doubling should then
get a share in proportion to `g`, but only if it is likely to hold the best bound in the end.
Nothing here can make a bound wrong, only looser.
"""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

# A gain is measured over this factor of effort. Each doubling gains a share of the last one's.
_WINDOW = 4.0
_LEAST_DECAY, _USUAL_DECAY, _MOST_DECAY = 0.55, 0.7, 0.88
# What counts of a challenger's forecast, and of its chance if the leader was better at its effort.
_CHALLENGE, _OUTPACED = 0.75, 0.15
# Gains on the lower side also improve the estimate, which is worth this much, however wide the
# interval is, where they are well above a nat.
_ESTIMATE_WORTH = 0.04
# A leading lower bound that has stopped rising is most often near log Z. No other is expected to
# pass its forecast by more than this many times its rise, and these nats.
_ROOM_RISES, _ROOM_NATS = 3.0, 10.0


class Forecast(NamedTuple):
    end: float
    rise: float
    gain: float
    """For a doubling, about halfway to the end."""


@dataclass
class Record:
    """One search's best bounds on one side, against its effort. A greater value is a better one."""

    efforts: list[float] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    is_claimed: bool = False
    """Whether the search bounds this side at all, if only as the tables do."""

    def note(self, effort: float, value: float, crude: float) -> None:
        """`crude` is the bound that needs no effort. The first gain is measured from it."""
        self.is_claimed, effort = True, max(effort, 1e-6)
        if value > (self.values[-1] if self.values else crude):
            if not self.values and crude > -math.inf:
                self.efforts, self.values = [effort / _WINDOW], [crude]
            self.efforts.append(effort)
            self.values.append(value)

    def at(self, effort: float) -> float:
        """Between two improvements, as if it had risen evenly with the logarithm of effort."""
        place = bisect.bisect_right(self.efforts, effort)
        if place in (0, len(self.efforts)):
            return self.values[max(0, place - 1)]
        (early, late), (low, high) = (
            own[place - 1 : place + 1] for own in (self.efforts, self.values)
        )
        return low + (high - low) * math.log(effort / early) / math.log(late / early)

    def forecast(self, spent: float, more: float, ceiling: float) -> Forecast:
        """After `more` effort. No bound passes `ceiling`, and a gain fades if no other follows."""
        if not self.values or not more:
            return Forecast(self.values[-1] if self.values else -math.inf, 0.0, 0.0)
        last, value = self.efforts[-1], self.values[-1]
        before, earlier = self.at(last / _WINDOW), self.at(last / _WINDOW**2)
        decay = _USUAL_DECAY
        if before > earlier and self.efforts[0] < last / _WINDOW**1.5:
            decay = min(
                _MOST_DECAY, max(_LEAST_DECAY, math.sqrt((value - before) / (before - earlier)))
            )
        gain, room = (value - before) / 2, max(ceiling - value, 0.0)
        if len(self.efforts) > 1 and self.efforts[1] < last / _WINDOW**2:
            # A search may gain in leaps that are further apart than the window.
            gain = max(gain, decay**2 * (value - earlier) / 4)
        gain = min(decay * gain, room / 2) * min(1.0, 4 * last / spent) ** 3
        doublings = math.log2((spent + more) / last)
        rise = min(gain * (1 - decay**doublings) / (1 - decay), room)
        return Forecast(value + rise, rise, gain * decay ** (doublings / 2))


def worths(
    records: Sequence[Record],
    spent: Sequence[float],
    more: Sequence[float],
    bounds: tuple[float, float],
    ceiling: float,
    is_lower: bool,
) -> list[float]:
    """Each search's expected gain on one side for a doubling, as a share of the interval.

    `bounds` is the best bound of this side and of the other, in the records' sign. No bound is
    expected to pass `ceiling`. `more` is the most effort that each search could get.
    """
    best, opposite = bounds
    searches = [
        (record, max(own, 1e-6), most)
        for record, own, most in zip(records, spent, more, strict=True)
    ]
    leader, own, most = max(searches, key=lambda s: s[0].values[-1:], default=(Record(), 1.0, 0.0))
    leading = leader.forecast(own, most, ceiling)
    if is_lower and leader.values:
        ceiling = min(ceiling, max(leading.end, best) + _ROOM_RISES * leading.rise + _ROOM_NATS)
    forecasts = []
    for record, own, most in searches:
        end, rise, gain = record.forecast(own, most, ceiling)
        doubted = Forecast(end - (1 - _CHALLENGE) * rise, rise, gain)
        forecasts.append(leading if record is leader else doubted)
    found = []
    for record, forecast in zip(records, forecasts, strict=True):
        if not forecast.gain:
            found.append(0.0)
            continue
        rival = max([Forecast(best, 0.0, 0.0), *(own for own in forecasts if own is not forecast)])
        lead = (forecast.end - rival.end) / (0.2 * (forecast.rise + rival.rise) + 1e-12)
        chance = 1 / (1 + math.exp(min(-lead, 50.0)))
        if record is leader:
            chance = max(chance, 0.5)
        elif record.values[-1] < leader.at(record.efforts[-1]):
            chance *= _OUTPACED
        # A search that is far behind gains nothing until it has caught up.
        gain = min(forecast.gain, max(forecast.end - best, 0.0) / 2 + forecast.gain / 10)
        width = opposite - best if opposite < math.inf else 10 * gain + 1
        worth = min(gain / max(width, 1e-9), 0.2) + is_lower * _ESTIMATE_WORTH * gain / (gain + 1)
        found.append(chance * worth)
    return found
