"""Every ordinary form of the same data gives the same statistic."""

import datetime
from decimal import Decimal
from io import BytesIO

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from common import WAGE, assert_same, make_panel, refused, run

import panelspec_nb as ps

WAGES = ps.load_wages()


def through_stata(data, **keywords):
    small = data.astype(
        {name: "int8" for name in data if data[name].max() < 100 and name != "lwage"}
    )
    small.to_stata(file := BytesIO(), write_index=False, **keywords)
    return pd.read_stata(BytesIO(file.getvalue()))


def with_unused_levels(values):
    return pd.Categorical(values, [*np.unique(values)[::-1], -1, -2])


def with_empty_rows(data):
    return data.reindex([-1, *data.index[:100], -2, *data.index[100:], -3])


FRAMES = {
    "two-level index": lambda d: d.set_index(["id", "year"]),
    "index of ids": lambda d: d.set_index("id"),
    "index and columns": lambda d: d.set_index(["year", "id"], drop=False),
    "repeated index": lambda d: d.set_axis([7] * len(d)),
    "shuffled": lambda d: d.sample(frac=1, random_state=0),
    "polars": pl.from_pandas,
    "lazy polars": lambda d: pl.from_pandas(d).lazy(),
    "polars categories": lambda d: pl.from_pandas(d).with_columns(
        pl.col("id", "ed").cast(str).cast(pl.Categorical)
    ),
    "polars with nulls": lambda d: pl.from_pandas(with_empty_rows(d.convert_dtypes())),
    "arrow": pa.Table.from_pandas,
    "arrow dictionaries": lambda d: pa.Table.from_pandas(
        d.assign(year=pd.Categorical(d.year, ordered=True), id=pd.Categorical(d.id))
    ),
    "arrow with nulls": lambda d: pa.Table.from_pandas(with_empty_rows(d.convert_dtypes())),
    "empty rows": with_empty_rows,
    "junk in unused columns": lambda d: d.assign(fem=np.nan, blk=[[1]] * len(d)).rename(
        columns={"blk": 3}
    ),
    "text ids": lambda d: d.assign(id="p" + d.id.astype(str), ed=d.ed.astype(str)),
    "float ids": lambda d: d.assign(id=d.id / 10, ed=d.ed + 0.5),
    "huge ids": lambda d: d.assign(id=d.id + 2**62, ed=d.ed.astype("uint64") + 2**63),
    "ids beyond 64 bits": lambda d: d.assign(id=[10**30 + i for i in d.id]),
    "huge nullable ids": lambda d: with_empty_rows(d.assign(id=(d.id + 2**62).astype("Int64"))),
    "huge polars ids": lambda d: pl.from_pandas(
        with_empty_rows(d.assign(id=(d.id + 2**62).astype("Int64")))
    ),
    "categorical ids": lambda d: d.assign(
        id=with_unused_levels(d.id), ed=with_unused_levels(d.ed)
    ),
    "int8": through_stata,
    "value labels": lambda d: through_stata(
        d, value_labels={"union": {0: "no", 1: "yes"}, "occ": {0: "white", 1: "blue"}}
    ),
    "nullable": lambda d: d.convert_dtypes(),
    "arrow dtypes": lambda d: d.convert_dtypes(dtype_backend="pyarrow"),
    "objects": lambda d: d.astype(object),
    "decimals": lambda d: d.assign(wks=[Decimal(w) for w in d.wks]),
    "unsigned": lambda d: d.astype(
        {"exp": "uint8", "wks": "uint8", "year": "uint16", "occ": "uint64"}
    ),
    "booleans": lambda d: d.astype({"union": bool, "ms": "boolean"}),
    "yes and no": lambda d: d.assign(
        union=np.where(d.union, "Yes", "No"), ms=np.where(d.ms, "TRUE", "false")
    ),
    "huge offsets": lambda d: d.assign(exp=d.exp + 10**12, wks=d.wks - 1e9),
    "tiny scales": lambda d: d.assign(exp=d.exp * 1e-100, lwage=d.lwage * 1e-150),
    "huge scales": lambda d: d.assign(wks=d.wks * 1e100, lwage=d.lwage * 1e150),
}


@pytest.mark.parametrize("form", FRAMES)
def test_forms_of_the_frame(form):
    data = FRAMES[form](WAGES)
    for options in {"transform": "fd"}, {"cluster": "ed", "terms": 2, "time_effects": False}:
        result, expected = run(data, WAGE, **options), run(WAGES, WAGE, **options)
        assert_same(result, expected)
        assert (
            np.isfinite(result.fit.std_errors).all() and len(result.fit.resid) == expected.nobs
        )


def test_rounding_of_the_outcome_is_all_that_changes():
    for rounded in WAGES.lwage.astype("float32"), WAGES.lwage + 1e9:
        exact = rounded.astype(float) - float(rounded.iloc[0])
        assert_same(
            run(WAGES.assign(lwage=rounded), WAGE), run(WAGES.assign(lwage=exact), WAGE)
        )


def test_expressions_on_small_integers_do_not_overflow():
    formula = "lwage ~ exp + I(exp * exp + wks * wks) + I((exp + 100) ** 2)"
    assert_same(
        run(through_stata(WAGES), formula, alternative="s(wks)"),
        run(WAGES, formula, alternative="s(wks)"),
    )


def test_an_index_supplies_entity_and_time():
    expected = run(WAGES, WAGE, transform="fd")
    indexed = WAGES.set_index(["id", "year"])
    for data in (
        indexed,
        indexed.rename_axis([None, None]),
        indexed.swaplevel().rename_axis(["fyear", "id"]),
    ):
        assert_same(ps.spec_test(WAGE, data, transform="fd"), expected)


TIMES = {
    "floats": lambda t: 2000 + t / 4,
    "dates": lambda t: pd.Timestamp(2019, 1, 31) + pd.DateOffset(months=t),
    "zoned dates": lambda t: pd.Timestamp(2010 + t, 1, 1, tz="Europe/Paris"),
    "python dates": lambda t: datetime.date(2010 + t, 6, 1),
    "periods": lambda t: pd.Period("2019Q3") + t,
    "quarters": lambda t: str(pd.Period("2019Q3") + t),
    "quarter first": lambda t: (pd.Period("2019Q3") + t).strftime("Q%q %Y"),
    "Stata months": lambda t: f"{2019 + (t + 5) // 12}m{(t + 5) % 12 + 1}",
    "waves": lambda t: f"wave{t + 5}",
    "digits": lambda t: str(t + 5),
    "iso dates": lambda t: f"{2010 + t}-12-31",
    "month names": lambda t: (pd.Period("2019-06") + t).strftime("%b %Y"),
}


@pytest.mark.parametrize("kind", TIMES)
def test_forms_of_time(kind):
    data = make_panel(T=9, missing=0.2).sample(frac=1, random_state=0)
    expected = run(data, transform="fd", time_effects=True)
    data["year"] = [TIMES[kind](t) for t in data.year - 2000]
    for frame in data, data.astype({"year": "category"}):
        assert_same(run(frame, transform="fd", time_effects=True), expected)


def test_an_order_that_cannot_be_known_is_needed_only_for_differences():
    data = make_panel()
    for labels in (
        ["spring", "summer", "autumn", "winter", "later"],
        [f"0{j}/0{6 - j}/2020" for j in range(1, 6)],
        ["2019.0", "2019.25", "2019.5", "2019.75", "2020.0"],
    ):
        named = data.assign(year=np.array(labels)[data.year - 2000])
        assert_same(run(named, time_effects=True), run(data, time_effects=True))
        with refused("order of 'year'.*ordered categorical"):
            run(named, transform="fd")
        named["year"] = pd.Categorical(named.year, labels, ordered=True)
        for frame in (
            named,
            pl.from_pandas(named).with_columns(pl.col("year").cast(pl.Enum(labels))),
        ):
            assert_same(run(frame, transform="fd"), run(data, transform="fd"))


@pytest.mark.parametrize(
    "name",
    [
        "weeks worked",
        "wage ($)",
        "a+b",
        "x|y~z",
        "it's",
        "année",
        "µ",
        "年",
        "2nd",
        "class",
        "a.b",
        "exp",
        "s",
        "C",
        "I",
        "log",
        "np",
    ],
)
def test_names(name):
    data = make_panel().assign(x=lambda d: np.exp(d.x / 3))
    formula = "y ~ {0} + I({0}**2) + log({0}) + C(d) + s(z)"
    expected = run(data, formula.format("x"), alternative="s(x, z)")
    data = data.rename(columns={"x": name, "id": f"{name} id"})
    spellings = [f"`{name}`", *([name] if name.isidentifier() and name != "class" else [])]
    for typed in spellings:
        result = run(
            data, formula.format(typed), alternative=f"s({typed}, z)", entity=f"{name} id"
        )
        assert_same(result, expected)
        assert result.fit.params.index[0] == name and result.fit.effect(name).index.name == name


def test_names_and_labels_are_never_evaluated(tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    data = make_panel().rename(columns={"x": code, "id": "1/0"})
    data["d"] = np.where(data.d, code, "{0.real}")
    result = run(data, f"y ~ `{code}` + z + d", entity="1/0")
    assert_same(result, run(make_panel()))
    assert not list(tmp_path.iterdir())


def test_the_users_frame_is_never_changed():
    data = make_panel(missing=0.1).sample(frac=1, random_state=0)
    data.loc[data.index[:5], "x"] = np.nan
    for frame in data, make_panel():
        before = frame.copy(deep=True)
        for options in {"weights": "w"}, {"transform": "fd", "bootstrap": 9}:
            result = run(frame, "y ~ x + log(w) + s(z)", terms=2, **options)
            result.fit.resid.index.name = "changed"
        pd.testing.assert_frame_equal(frame, before)
