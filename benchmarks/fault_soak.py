"""Random faults on every driver at once: no wrong value, and flat memory. docs/drivers.md has the method.

python -m benchmarks.fault_soak [--sweeps 100000] [--seed 1] [DRIVER ...]
"""

import argparse
import gc
import sys
import tempfile
import time
from pathlib import Path

from acquire.records import Item
from benchmarks.faults import site
from benchmarks.faults.referee import Referee
from benchmarks.faults.trial import random_faults, refereed, struck
from benchmarks.usage import peak_mib

_EVERY_S, _FAST_S = 8.0, 1.0
_SAMPLES = 10
# Over the second half. The writer's cache of layouts is bounded, but still filling: each new shape of a
# broken-off visit adds about 25 objects. One object kept for each sweep would be 18 %.
_MOST_GROWTH = 0.05


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("drivers", nargs="*", default=site.DRIVERS, metavar="DRIVER")
    parser.add_argument("--sweeps", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    blocks: list[int] = []
    began_s = time.monotonic()

    def done(referee: Referee, _: Item) -> bool:
        sweeps = referee.sweeps.total() - referee.sweeps[site.CONTROL]
        if sweeps >= (len(blocks) + 1) * arguments.sweeps / _SAMPLES:
            gc.collect()
            blocks.append(sys.getallocatedblocks())
            print(f"{sweeps:>9,} sweeps, {blocks[-1]:,} objects, peak {peak_mib():.0f} MiB", end=", ")
            print(f"{sum(struck(referee).values()):,} faults, {len(referee.misses)} misses", flush=True)
        return len(blocks) == _SAMPLES

    with tempfile.TemporaryDirectory() as name:
        folder, faults = Path(name), random_faults(arguments.drivers)
        plan = site.plan_site(
            folder, arguments.drivers, faults, every_s=_EVERY_S, fast_s=_FAST_S, seed=arguments.seed
        )
        referee = refereed(plan, folder / "soak.emf", done)

    counts, growth = struck(referee), blocks[-1] / blocks[_SAMPLES // 2 - 1] - 1
    print(f"\n{'Driver':<24}{'Sweeps':>8}{'Unusable':>10}{'Faults':>8}{'Kinds':>7}")
    for driver in dict.fromkeys(driver for driver, _ in counts):
        own = [count for (name, _), count in counts.items() if name == driver]
        print(
            f"{driver:<24}{referee.sweeps[driver]:>8}{referee.unusable[driver]:>10}{sum(own):>8}{len(own):>7}"
        )
    longest = ", ".join(f"{method} {took_s:.1f} s" for method, took_s in referee.longest_s.items())
    print(
        f"\n{sum(counts.values()):,} faults and {referee.gaps:,} gaps in {referee.bench.now_s() / 3600:.1f} h"
    )
    print(f"Longest calls: {longest}; most messages in a call: {referee.most_messages}")
    print(f"Worst error: {referee.worst_error:.2%} of the field; growth of memory: {growth:+.2%}")
    print(f"{len(referee.misses)} misses, in {time.monotonic() - began_s:.0f} s")
    return 1 if referee.misses or growth > _MOST_GROWTH else 0


if __name__ == "__main__":
    sys.exit(main())
