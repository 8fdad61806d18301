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
_SECOND_BOUND_SHARE = 0.1
# The search that holds the upper bound gains in leaps, so a lull understates its worth. That is
# raised by this factor, up to this much.
_LULL_FACTOR, _LULL_WORTH = 5.0, 0.12
# Gains on the lower side also improve the estimate, which is worth this much, however wide the
# interval is, where they are well above a nat.
_ESTIMATE_WORTH = 0.04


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
    starts_crude: bool = False

    def note(self, effort: float, value: float, crude: float) -> None:
        """`crude` is the bound that needs no effort. The first gain is measured from it.

        That leap says little, so it is forgotten once the search has gained on a bound of its own.
        """
        self.is_claimed, effort = True, max(effort, 1e-6)
        if value > (self.values[-1] if self.values else crude):
            if not self.values and crude > -math.inf:
                self.efforts, self.values = [effort / _WINDOW], [crude]
                self.starts_crude = True
            elif self.starts_crude and effort > 2 * self.efforts[1]:
                del self.efforts[0], self.values[0]
                self.starts_crude = False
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
    leader = max(
        records, key=lambda own: own.values[-1] if own.values else -math.inf, default=Record()
    )
    forecasts = []
    for record, own, most in zip(records, spent, more, strict=True):
        end, rise, gain = record.forecast(max(own, 1e-6), most, ceiling)
        doubted = 0.0 if record is leader else (1 - _CHALLENGE) * rise
        forecasts.append(Forecast(end - doubted, rise, gain))
    found = []
    for record, forecast, own, most in zip(records, forecasts, spent, more, strict=True):
        if not forecast.gain:
            found.append(0.0)
            continue
        rival = max([Forecast(best, 0.0, 0.0), *(own for own in forecasts if own is not forecast)])
        lead = (forecast.end - rival.end) / (0.2 * (forecast.rise + rival.rise) + 1e-12)
        chance = 1 / (1 + math.exp(min(-lead, 50.0)))
        # A second bound shows how fast a search gains. It is waited for while that is cheap, unless
        # the first is further behind than the interval is wide.
        is_untried = record.starts_crude and own < _SECOND_BOUND_SHARE * most
        if record is leader or (is_untried and best - record.values[-1] < opposite - best):
            chance = max(chance, 0.5)
        elif record.values[-1] < leader.at(record.efforts[-1]):
            chance *= _OUTPACED
        # A search that is far behind gains nothing until it has caught up.
        gain = min(forecast.gain, max(forecast.end - best, 0.0) / 2 + forecast.gain / 10)
        width = opposite - best if opposite < math.inf else 10 * gain + 1
        worth = min(gain / max(width, 1e-9), 0.2) + is_lower * _ESTIMATE_WORTH * gain / (gain + 1)
        is_lull = record is leader and not is_lower and chance * worth < _LULL_WORTH
        found.append(min(_LULL_FACTOR * chance * worth, _LULL_WORTH) if is_lull else chance * worth)
    return found
