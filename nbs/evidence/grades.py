"""The grades in the simulations, by line and pooled. The home page quotes the pooled ones."""

import pandas as pd
from robustness_designs import GRADES
from studies import read_rates

CONTINUOUS = ("robustness",)
POLICIES = ("robustness policies", "robustness build-up")
FINDINGS = list(GRADES[:4])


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
    "Of each grade, among the significant samples."
    return counts[FINDINGS].div(counts.found, axis=0)


def false_discoveries(lines: pd.DataFrame) -> pd.DataFrame:
    "Those that some row allows for."
    labels = lines.index.to_frame()
    return lines[~labels.row.isin(["all", "none"]) & (labels.fault != "a quarter is real")]


def pooled_counts() -> pd.DataFrame:
    both = pd.concat([counted(CONTINUOUS), counted(POLICIES)])
    return pd.DataFrame(
        {"sound": both.loc[["all"]].sum(), "false": false_discoveries(both).sum()}
    ).T
