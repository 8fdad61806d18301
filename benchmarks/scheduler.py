"""What each rule of `best`'s policy gains. Pin it to one core that nothing else uses.

    python benchmarks/scheduler.py [--seconds 5] [--seed 1] [MODEL.uai ...]

Each row switches one rule off, on a fresh draw of every family and on the files that you name. The
row "again" changes nothing, so it shows the noise. A ratio is (width + 0.1) over that of the whole
policy. The lower bound's loss is in nats.
"""

import argparse
import math
import statistics
from dataclasses import dataclass, fields

from cases import DRAWS, Case, row

from wishbench.methods.portfolio.best import Best
from wishbench.methods.portfolio.policy import LOWER, UPPER, Policy


@dataclass(frozen=True)
class SuccessiveHalving(Policy):
    """The budget has three equal rounds. After each, the worse half of each side drops out.

    A search with no bound yet ranks last. As a plain policy would, it lets `exact` finish.
    """

    seconds: float = 1.0

    def weights(self, runners, known):
        stage = int(3 * sum(runner.status.spent for runner in runners) / self.seconds)
        live = [runner for runner in runners if not runner.status.is_done]
        kept = set()
        for side in (LOWER, UPPER):
            ranked = sorted(live, key=lambda runner, side=side: -runner.bound(side))
            kept |= set(ranked[: max(1, len(live) // 2 ** (2 * stage))])
        return {runner: 1.0 if runner in kept else 1e-9 for runner in live}


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("files", nargs="*")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    policies = {"whole": Policy(), "again": Policy()}
    policies |= {f"no {rule.name}": Policy(**{rule.name: 0.0}) for rule in fields(Policy)}
    policies["successive halving"] = SuccessiveHalving(seconds=arguments.seconds)
    outcomes = {name: [] for name in policies}
    row("Model", *policies)
    for family, options in [*DRAWS, *(("file", {"path": path}) for path in arguments.files)]:
        case = Case(family, options, arguments.seed)
        for name, Best.policy in policies.items():
            outcomes[name].append(case.run("best", arguments.seconds))
        row(case.name, *(found[-1].width for found in outcomes.values()))
    row("Policy", "Geometric mean of the ratios", "Greatest ratio", "Greatest loss below")
    for name, found in outcomes.items():
        pairs = list(zip(found, outcomes["whole"], strict=True))
        ratios = [
            (min(one.width, 1e6) + 0.1) / (min(whole.width, 1e6) + 0.1) for one, whole in pairs
        ]
        losses = [whole.lower - one.lower for one, whole in pairs if whole.lower > -math.inf]
        row(name, statistics.geometric_mean(ratios), max(ratios), max(losses))
    return int(Case.misses > 0)


if __name__ == "__main__":
    raise SystemExit(main())
