"""How many transfers finish over a lossy carrier, and at what cost: python -m bench.delivery"""

import argparse
from dataclasses import asdict

from bench.delivery.trips import Scenario, simulate
from bench.harness import save_results

CASES = [
    Scenario(0, 12, 1, case=True),
    *(Scenario(0.05, 11 + parity, parity, case=True) for parity in (0, 1, 2)),
    Scenario(0.2, 12, 1, case=True),
    Scenario(0.2, 12, 1, case=True, burst=5),
]
PICTURES = [
    Scenario(0.05, 7, 1),
    Scenario(0.05),
    Scenario(0.05, replies=False),
    Scenario(0.05, longest_delay=900),
    Scenario(0.2),
    Scenario(0.2, burst=5),
]
_MORE_FOR_BURSTS = 10
"""One failure in a thousand cannot be told from none in a thousand trips."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--transfers", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    print("| What | Data + parity | Loss | Delay | Replies | Complete | Decided | SMS | Median | p99 |")
    print("|---" * 10 + "|")
    rows = []
    for scenario in (*CASES, *PICTURES):
        transfers = arguments.transfers * (_MORE_FOR_BURSTS if scenario.case and scenario.burst else 1)
        result = simulate([scenario], transfers, arguments.seed)
        rows.append({"scenario": asdict(scenario), "transfers": transfers} | asdict(result))
        cells = (
            "Case" if scenario.case else "Picture",
            f"{scenario.sms - scenario.parity} + {scenario.parity}",
            f"{scenario.loss:.0%}" + (f", bursts of {scenario.burst:g}" if scenario.burst else ""),
            f"{scenario.longest_delay:.0f} s",
            "yes" if scenario.replies else "no",
            f"{result.complete:.2%}",
            f"{result.decided:.2%}" if scenario.replies else "",
            f"{result.sms:.1f}",
            f"{result.median_seconds} s",
            f"{result.p99_seconds} s",
        )
        print(f"| {' | '.join(cells)} |", flush=True)
    print(f"Wrong pictures: {sum(row['wrong'] for row in rows)}")
    save_results("delivery", {"seed": arguments.seed, "scenarios": rows})


if __name__ == "__main__":
    main()
