"""Tables from pandas, polars, Arrow and dicts: each type of column arrives as what it holds."""

import datetime as dt
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import tailtrain
from tailtrain import Components, GaussianFactor, InputError, LimitError


class OnlyStream:
    def __init__(self, table):
        self.table = table

    def __arrow_c_stream__(self, requested_schema=None):
        return self.table.__arrow_c_stream__()


class OnlyArray:
    def __init__(self, array):
        self.array = array

    def __arrow_c_array__(self, requested_schema=None):
        return self.array.__arrow_c_array__()


#: Each makes its kind of frame from a pyarrow Table.
FRAMES = {
    "pyarrow": lambda table: table,
    "reader": lambda table: table.to_reader(max_chunksize=1),
    "stream": OnlyStream,
    "array": lambda table: OnlyArray(table.combine_chunks().to_batches()[0]),
    "polars": pl.from_arrow,
    "lazy": lambda table: pl.from_arrow(table).lazy(),
    "pandas": lambda table: table.to_pandas(integer_object_nulls=True),
    "pandas on Arrow": lambda table: table.to_pandas(types_mapper=pd.ArrowDtype),
    "dict of lists": lambda table: table.to_pydict(),
    "dict of Arrow": lambda table: {name: table[name] for name in table.column_names},
    "dict of polars": lambda table: pl.from_arrow(table).to_dict(),
}
every_frame = pytest.mark.parametrize("make", FRAMES.values(), ids=FRAMES)


def block_of(source, **options):
    (block,) = tailtrain.read(source, **options).components
    return block


def weights_of(column):
    rows = len(column)
    table = pa.table({"p": [0.5] * rows, "weight": column})
    return np.broadcast_to(block_of(table, distribution="bernoulli").weight, rows).tolist()


def labels_of(column, make=pa.table):
    return block_of(make({"PD": [0.5] * len(column), "EAD": [1] * len(column), "tag": column})).labels["tag"]


def in_layouts(array):
    """The array with the rows that it stands for: whole, from an offset that splits a byte, and in chunks."""
    many = pa.concat_arrays([array] * 7)
    rows = list(range(len(array))) * 7
    yield array, rows[: len(array)]
    yield many.slice(11), rows[11:]
    yield pa.chunked_array([many.slice(1, 9), many.slice(0, 0), many.slice(5)]), rows[1:10] + rows[5:]


@every_frame
def test_decimals_are_numbers(make):
    # As text, 1.250 could be 1250, and beside the code 1,5 it would be.
    columns = {"PD": [Decimal("0.100"), Decimal("0.200")], "EAD": [Decimal("1.250"), Decimal("2.125")]}
    frame = make(pa.table(columns | {"LGD": ["50,0%", "100,0%"]}))
    assert tailtrain.solve(frame).mean() == pytest.approx(0.1 * 0.625 + 0.2 * 2.125, rel=1e-12)


@every_frame
@pytest.mark.parametrize("kind", [pa.int64(), pa.uint64(), pa.decimal128(38, 0), pa.decimal128(38, 9)], ids=str)
def test_long_ids_stay_apart(make, kind):
    ids = [2**53, 2**53 + 1, None, 2**62 + 1, 7]
    table = pa.table({"PD": [0.5] * 5, "EAD": [1, 2, 4, 8, 16], "Borrower ID": pa.array(ids, kind)})
    assert block_of(make(table), correlation=0.1).labels["borrower"] == ["" if it is None else str(it) for it in ids]
    assert tailtrain.solve(make(table), where={"Borrower ID": 2**53 + 1}).mean() == 1


@pytest.mark.parametrize("kind", ["Int64", "UInt64", "category", "object"])
def test_long_ids_with_a_gap_in_pandas(kind):
    ids = pd.Series([2**53 + 1, None, 2**53 + 3], dtype="Int64").astype(kind)
    expected = [str(2**53 + 1), "", str(2**53 + 3)]
    assert labels_of(ids, pd.DataFrame) == expected
    assert Components("bernoulli", p=0.1, borrower=ids).labels["borrower"] == expected


@pytest.mark.parametrize("make", [pl.Series, pa.array, lambda values: OnlyArray(pa.array(values))])
def test_components_take_columns_of_any_library(make):
    block = Components("bernoulli", p=make([Decimal("0.125"), Decimal("0.5")]), borrower=make([2**53 + 1, None]))
    assert block.distribution.parameters["p"].tolist() == [0.125, 0.5]
    assert block.labels["borrower"] == [str(2**53 + 1), ""]


@pytest.mark.parametrize(
    "make",
    [
        pd.DataFrame,
        pl.DataFrame,
        pa.table,
        dict,
        lambda columns: pd.DataFrame(columns).astype("Float32"),
        lambda columns: pd.DataFrame(columns).astype("category"),
        lambda columns: {name: list(column) for name, column in columns.items()},
    ],
)
def test_float32_gives_the_very_model_of_float64(make):
    """Bit for bit, 0.45 would be 0.449999988, and the losses would lie on no lattice."""
    wide = {"PD": np.arange(1, 41) / 1000, "EAD": np.arange(1, 41) * 1_234_500.0, "LGD": np.tile([0.45, 0.6], 20)}
    found, expected = block_of(make({name: it.astype(np.float32) for name, it in wide.items()})), block_of(wide)
    assert found.weight.tolist() == expected.weight.tolist()
    assert found.distribution.parameters["p"].tolist() == wide["PD"].tolist()


def test_float32_is_read_as_numpy_prints_it():
    narrow = np.random.default_rng(1).integers(0, 0x7F800000, 20_000, dtype=np.uint32).view(np.float32)
    assert Components("poisson", mean=1, weight=narrow).weight.tolist() == [float(str(it)) for it in narrow]


NUMBERS = [
    *(pa.array(np.array([1, np.iinfo(kind).max, np.iinfo(kind).min + 2], kind)) for kind in "bBhHiIlL"),
    pa.array(np.array([1.5, -60000, 2.0**-20], np.float16)),
    pa.array([0.1, -1e300, 3]),
    pa.array([Decimal("1.125"), Decimal("-999.999"), Decimal("0.001")], pa.decimal32(6, 3)),
    pa.array([Decimal("1.125"), Decimal("-4294967.296"), Decimal(100)], pa.decimal64(12, 3)),
    pa.array([Decimal("0.1"), Decimal("-12345678901234567890.123456789"), Decimal(10**25)], pa.decimal128(38, 9)),
    pa.array([Decimal("1e-30"), Decimal(-(10**40)), Decimal("2.5")], pa.decimal256(76, 30)),
    pa.array([Decimal(1200), Decimal(-500), Decimal(100)], pa.decimal128(5, -2)),
    pa.array([1.125, 2.5, 1.125]).dictionary_encode(),
    pa.RunEndEncodedArray.from_arrays([2, 3], [1.125, 7]),
    pa.UnionArray.from_dense(
        pa.array([0, 1, 0], "i1"), pa.array([0, 0, 1], "i4"), [pa.array([1.125, 2]), pa.array(["5"])]
    ),
    pa.UnionArray.from_sparse(pa.array([1, 0, 1], "i1"), [pa.array([1, 2, 3]), pa.array([4.5, 5.5, 6.5])]),
]


@pytest.mark.parametrize("array", NUMBERS, ids=lambda array: str(array.type)[:30])
def test_every_type_of_number(array):
    expected = [float(it) for it in array.to_pylist()]
    for column, rows in in_layouts(array):
        assert weights_of(column) == [expected[row] for row in rows]


WORDS = ["twelve bytes", None, "Société Générale de Belgique"]
MOMENTS = [dt.datetime(2024, 2, 29), None, dt.datetime(1969, 12, 31, 23, 59, 58)]
TEXTS = [
    *((pa.array(WORDS, kind), WORDS) for kind in ("string", "large_string", "string_view", "binary", "binary_view")),
    (pa.DictionaryArray.from_arrays(pa.array([1, None, 0], "u1"), ["x", "y"]), ["y", None, "x"]),
    (pa.array([b"a\xff", None, b"a\xfe"], pa.binary(2)), ["a\\xff", None, "a\\xfe"]),
    (pa.array([True, None, False]), ["True", None, "False"]),
    (pa.array([3, None, 2**53 + 1]), ["3", None, "9007199254740993"]),
    *((pa.array(MOMENTS).cast(kind, safe=False), ["2024-02-29", None, "1969-12-31"]) for kind in ("date32", "date64")),
    *(
        (pa.array(MOMENTS, pa.timestamp(unit)), ["2024-02-29", None, "1969-12-31 23:59:58"])
        for unit in ("s", "ms", "ns")
    ),
    (
        pa.array([1, None, 0], pa.timestamp("us", "UTC")),
        ["1970-01-01 00:00:00.000001+00:00", None, "1970-01-01 00:00:00+00:00"],
    ),
    *(
        (pa.array([dt.time(9, 5), None, dt.time(0)], kind), ["09:05:00", None, "00:00:00"])
        for kind in ("time32[s]", "time64[ns]")
    ),
    (pa.array([5, None, -1], pa.duration("ms")), ["5 ms", None, "-1 ms"]),
    (pa.array([(1, 2, 3), None], pa.month_day_nano_interval()), ["1 months 2 days 3 ns", None]),
    *(
        (pa.array([[1, 2.5], None, [3, 4]], kind(pa.float64())), ["[1, 2.5]", None, "[3, 4]"])
        for kind in (pa.list_, pa.large_list, pa.list_view, pa.large_list_view, lambda item: pa.list_(item, 2))
    ),
    (pa.array([{"a": "x"}, None, {"a": "y"}]), ["{'a': 'x'}", None, "{'a': 'y'}"]),
    (pa.array([[("k", "v")], None, []], pa.map_("string", "string")), ["[{'key': 'k', 'value': 'v'}]", None, "[]"]),
]


@pytest.mark.parametrize(("array", "expected"), TEXTS, ids=[str(array.type)[:30] for array, _ in TEXTS])
def test_every_other_type(array, expected):
    for column, rows in in_layouts(array):
        assert labels_of(column) == [expected[row] or "" for row in rows]


@pytest.mark.parametrize(
    ("values", "kind", "expected"),
    [
        (["b", None, "a"], pl.Categorical, ["b", "", "a"]),
        (["b", None, "a"], pl.Enum(["a", "b"]), ["b", "", "a"]),
        ([2**100, None, -1], pl.Int128, [str(2**100), "", "-1"]),
        ([2**127 + 1, None, 1], pl.UInt128, [str(2**127 + 1), "", "1"]),
        ([Fraction(1, 2), None, "a"], pl.Object, ["0.5", "", "a"]),
    ],
)
def test_the_types_that_only_polars_has(values, kind, expected):
    assert labels_of(pl.Series(values, dtype=kind), pl.DataFrame) == expected


def test_a_slice_of_structs_is_a_table():
    rows = pa.array([{"PD": 0.5, "EAD": 1}, {"PD": 0.5, "EAD": 2}, None, {"PD": 0.5, "EAD": 4}])
    assert tailtrain.solve(rows.slice(1)).mean() == 3


def test_numbers_among_texts_keep_their_value():
    frame = pd.DataFrame({"PD": [Decimal("0.5"), "50%", np.float32(0.1)], "EAD": [1.125, "3", Decimal("2.250")]})
    with pytest.warns(tailtrain.TailtrainWarning, match="read as a fraction"):
        assert tailtrain.solve(frame).mean() == pytest.approx(0.5625 + 1.5 + 0.225, rel=1e-12)


@every_frame
def test_lists_flags_and_empty_columns(make):
    dice = pa.table({"values": [[0, 1.125], [2, 4, 6]], "probabilities": [[0.5, 0.5], [0.25, 0.5, 0.25]]})
    assert tailtrain.solve(make(dice), distribution="categorical").mean() == pytest.approx(4.5625)
    tape = pa.table({"PD": [0.1, 0.2], "EAD": [10, 100], "Secured": [True, False], "Remark": pa.nulls(2)})
    assert tailtrain.solve(make(tape), where={"Secured": True}).mean() == pytest.approx(1)


@every_frame
def test_an_event_table(make):
    events = pa.table({"Rate": [Decimal("0.125"), Decimal("1.500")], "MeanLoss": [80, 2]})
    assert tailtrain.solve(make(events)).oep(10) == pytest.approx(-np.expm1(-0.125))


@every_frame
def test_a_null_is_refused_with_its_row(make):
    with pytest.raises(InputError, match="table:2: .*PD"):
        tailtrain.read(make(pa.table({"PD": [0.1, None], "EAD": [1, 2]})))


@pytest.mark.parametrize("kind", [name for name in FRAMES if "pandas" not in name])
def test_a_sector_matrix(kind):
    numbers = {"a": [0.3, 0.2, 1], "b": [0.1, 1, 0.2], "c": pa.array([1, 0.1, 0.3], pa.float32())}
    expected = GaussianFactor(sector_correlation=[[1, 0.2, 0.3], [0.2, 1, 0.1], [0.3, 0.1, 1]], sectors=["a", "b", "c"])
    named = pa.table({"sector": ["c", "b", "a"]} | numbers)
    for table in (named, named.select([1, 2, 3, 0]), pa.table(numbers).take([2, 1, 0])):
        if kind == "dict of lists":
            table = table.set_column(table.column_names.index("c"), "c", table["c"].cast("string").cast("float64"))
        assert GaussianFactor(sector_correlation=FRAMES[kind](table)) == expected
    with pytest.raises(InputError, match="only one axis has 'a'"):
        GaussianFactor(sector_correlation=FRAMES[kind](named.slice(0, 2)))


def test_a_result_pickles_though_its_matrix_was_a_stream():
    matrix = pa.table({"code": [10, 20], "10": [1, 0], "20": [0, 1]}).to_reader()
    result = tailtrain.solve({"PD": 0.5, "EAD": 1, "Sector": [10, 20]}, correlation=0.5, sector_correlation=matrix)
    assert pickle.loads(pickle.dumps(result)).pmf(2) == pytest.approx(0.25)


def test_polars_needs_neither_pyarrow_nor_pandas():
    script = """if True:
        import sys
        sys.modules["pyarrow"] = sys.modules["pandas"] = None
        import polars as pl, tailtrain
        frame = pl.DataFrame({"PD": [0.5], "EAD": [8], "Name": ["a name of more than twelve bytes"]})
        assert tailtrain.solve(frame.lazy()).mean() == 4
        frame.write_parquet("book.parquet")
        tailtrain.solve("book.parquet")
    """
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "InputError: book.parquet: reading Parquet needs pyarrow. Install it, or pass polars.scan_parquet" in said


def test_refusals():
    table = pa.table({"PD": [0.5], "EAD": [1]})

    def failing():
        yield from table.to_batches()
        raise OSError("the disk is gone")

    def endless():
        while True:
            yield from table.take([0] * 1000).to_batches()

    with pytest.raises(InputError, match="table: .*the disk is gone"):
        tailtrain.read(pa.RecordBatchReader.from_batches(table.schema, failing()))
    with pytest.raises(LimitError, match="max_memory"):
        tailtrain.read(pa.RecordBatchReader.from_batches(table.schema, endless()), max_memory=2**20)
    with pytest.raises(InputError, match="no rows"):
        tailtrain.read(table.slice(0, 0))
    with pytest.raises(TypeError, match="pandas.DataFrame"):
        tailtrain.read(table.to_pylist())
    with pytest.raises(TypeError, match="one column"):
        tailtrain.read(pl.Series([1, 2]))
    with pytest.raises(TypeError, match="For one model, use solve"):
        tailtrain.solve_many(pl.LazyFrame({"PD": [0.5]}))
    with pytest.raises(InputError, match="EAD must hold one value, or 3"):
        tailtrain.read({"PD": [0.1] * 3, "EAD": pl.Series([1, 2])})


def test_series_whose_labels_are_in_different_orders():
    exposure, chance = pd.Series({"a": 1200, "b": 300}), pd.Series({"b": 0.06, "a": 0.02})
    with pytest.warns(tailtrain.TailtrainWarning, match="EAD and PD .* paired by position"):
        tailtrain.read({"EAD": exposure, "PD": chance})
    with pytest.warns(tailtrain.TailtrainWarning, match="p and weight .* paired by position"):
        Components("bernoulli", p=chance, weight=exposure)
    assert tailtrain.solve({"EAD": exposure, "PD": chance[["a", "b"]]}).mean() == pytest.approx(42)


def test_a_dask_frame_and_a_filter_on_a_date():
    import dask.dataframe as dd

    frame = pd.DataFrame({"PD": 0.5, "EAD": [2, 8], "Day": pd.to_datetime(["2026-06-30", "2026-09-30"])})
    assert tailtrain.solve(dd.from_pandas(frame, npartitions=2), where={"Day": frame["Day"][1]}).mean() == 4


@every_frame
def test_a_filter_on_midnight_among_other_times(make):
    days = [dt.datetime(2026, 6, 30), dt.datetime(2026, 6, 30, 12)]
    for day, mean in zip(days, (1, 4), strict=True):
        frame = make(pa.table({"PD": [0.5, 0.5], "EAD": [2, 8], "Day": days}))
        assert tailtrain.solve(frame, where={"Day": day}).mean() == mean
