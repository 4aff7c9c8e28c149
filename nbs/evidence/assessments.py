"""The assessments in the simulations, by line and pooled. The home page quotes the pooled ones."""

import pandas as pd
from robustness_designs import HEADLINES
from studies import read_rates

CONTINUOUS = ("robustness",)
TREATMENTS = ("robustness policies", "robustness build-up")
DOSES = ("robustness doses",)


def counted(studies: tuple[str, ...]) -> pd.DataFrame:
    "For each line, how many samples were `drawn`, and how many of them had each event."
    rates = pd.concat(
        read_rates(each, ["panel", "row", "fault"], ["event"]) for each in studies
    )
    groups = rates.assign(n=rates.rate * rates.replications).groupby(
        ["row", "fault", "event"], sort=False
    )
    drawn = groups.replications.sum().xs("found", level="event")
    return groups.n.sum().round().unstack(sort=False).assign(drawn=drawn)


def shares(counts: pd.DataFrame) -> pd.DataFrame:
    "The share of each outcome among the significant samples."
    return counts[list(HEADLINES)].div(counts.found, axis=0)


def false_discoveries(lines: pd.DataFrame) -> pd.DataFrame:
    "The lines with no true effect, whose violation some check allows for."
    labels = lines.index.to_frame()
    is_false = ~labels.fault.str.contains("sound|a quarter is real")
    return lines[is_false & (labels.row != "none")]


def pooled_counts() -> pd.DataFrame:
    lines = pd.concat([counted(each) for each in (CONTINUOUS, TREATMENTS, DOSES)])
    faults = lines.index.get_level_values("fault")
    groups = {
        "sound": lines[faults.str.startswith("sound")],
        "false": false_discoveries(lines),
        "omitted variable": lines[faults == "omitted variable"],
    }
    return pd.DataFrame({name: group.sum() for name, group in groups.items()}).T
