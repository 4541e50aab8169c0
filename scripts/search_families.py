"""Search a code of every family, within a budget that the given design meets.

The exit status is 1 if a search finds nothing, or something dearer or over the budget.
"""

import argparse
import sys

import refmodel

CODES = (
    *("ccsds-tc-128", "wimax-576-1/2", "wifi-648-5/6", "wigig-672-3/4", "nr-bg1-z8", "nr-bg2-z16"),
    *("ccsds-ar4ja-1024-1/2", "ccsds-c2-8160", "dvbs2-short-1/2"),
)
SLACK_DB = 0.05


def holds(code: str, options: argparse.Namespace) -> bool:
    settings = {"code": code, "decoder.schedule": options.schedule, "check.rule": options.rule}
    design = refmodel.load_design(overrides=settings)
    goal = {
        "target_fer": options.target_fer,
        "precision": 0.1,
        "max_frames": 100 / options.target_fer,
    }
    (given,) = refmodel.study(design, **goal).designs
    if given.gap_db is None:
        print(f"{code:22} the given design does not reach the target")
        return True
    budget = given.gap_db + SLACK_DB
    winner = refmodel.study(design, budget=budget, sum_product=True, **goal).search.winner
    found = f"{winner.memory_bits:,} bits at {winner.loss_db:+.2f} dB" if winner else "nothing"
    print(f"{code:22} {given.memory_bits:,} bits at {given.gap_db:+.2f} dB -> {found}", flush=True)
    return bool(winner and winner.memory_bits <= given.memory_bits and winner.loss_db <= budget)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("codes", nargs="*", default=CODES)
    parser.add_argument("--schedule", default="layered")
    parser.add_argument("--rule", default="offset")
    parser.add_argument("--target-fer", type=float, default=0.1)
    options = parser.parse_args()
    sys.exit(sum(not holds(code, options) for code in options.codes) > 0)


if __name__ == "__main__":
    main()
