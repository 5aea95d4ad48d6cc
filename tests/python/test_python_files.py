"""Parquet, Feather and file objects."""

import gzip
import io
import subprocess
import sys
import textwrap
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
import tailtrain
from tailtrain import GaussianFactor, InputError, LimitError

NAMES = ["Société Générale", "Ørsted"]
TAPE = pa.table({"Name": NAMES, "PD": pa.array([0.1, 0.2], pa.float32()), "EAD": [Decimal("1.125"), Decimal(50)]})
CSV = "Name,PD,EAD\nSociété Générale,0.1,1.1250\nØrsted,0.2,50\n"


def write_feather(table, path, compression=None):
    with pa.ipc.new_file(path, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as writer:
        writer.write_table(table)


def write_deltas(table, path):
    encoding = {"Name": "DELTA_BYTE_ARRAY"}
    pq.write_table(table, path, use_dictionary=False, column_encoding=encoding, store_schema=False, compression="zstd")


WRITERS = {
    "parquet": lambda table, path: pq.write_table(table, path, row_group_size=1),
    "parquet deltas": write_deltas,
    "feather": write_feather,
    "feather lz4": lambda table, path: write_feather(table, path, "lz4"),
    "feather 1": lambda table, path: pa.feather.write_feather(
        table.set_column(2, "EAD", [[1.125, 50]]), path, version=1
    ),
    "polars parquet": lambda table, path: pl.from_arrow(table).write_parquet(path),
    "polars feather": lambda table, path: (
        pl.from_arrow(table).cast({"Name": pl.Categorical}).write_ipc(path, compression="zstd")
    ),
    "pandas index": lambda table, path: table.to_pandas().set_index("Name").rename_axis(None).to_parquet(path),
}


def assert_is_the_tape(source, **options):
    (block,) = tailtrain.read(source, **options).components
    assert (block.names, block.weight.tolist()) == (NAMES, [1.125, 50])
    assert block.distribution.parameters["p"].tolist() == [0.1, 0.2]


@pytest.mark.filterwarnings("ignore:.*[Ff]eather")
@pytest.mark.parametrize("kind", WRITERS)
def test_a_columnar_file_is_known_by_its_content(kind):
    WRITERS[kind](TAPE, "book")
    assert_is_the_tape("book")
    assert_is_the_tape(io.BytesIO(Path("book").read_bytes()))


def test_a_bad_cell_is_named_by_its_file_and_row():
    pq.write_table(pa.table({"PD": [0.1, 0.2, None], "EAD": [1, 2, 3]}), "book.parquet", row_group_size=2)
    with pytest.raises(InputError, match="book.parquet:3: .*PD"):
        tailtrain.read("book.parquet")


def test_a_text_file_may_start_like_parquet():
    Path("book.parquet").write_text("PAR1,PD,EAD\nx,0.5,4\n")
    assert tailtrain.solve("book.parquet").mean() == 2


@pytest.mark.parametrize("kind", ["parquet", "feather", "feather lz4", "polars feather"])
def test_a_damaged_file_is_read_or_refused(kind):
    WRITERS[kind](TAPE, "book")
    whole, rng = Path("book").read_bytes(), np.random.default_rng(1)
    with pytest.raises(InputError, match="file: this .* file is damaged"):
        tailtrain.read(io.BytesIO(whole[:-20]))
    refused = 0
    for place in rng.integers(8, len(whole), 300):
        try:
            tailtrain.read(io.BytesIO(whole[:place] + rng.bytes(1) + whole[place + 1 :]), max_memory=2**26)
        except (InputError, LimitError):
            refused += 1
    assert refused > 10


def repeated_text(rows):
    names = pa.DictionaryArray.from_arrays(np.zeros(rows, np.int8), ["x" * 2**20])
    return pa.table({"PD": np.zeros(rows), "Name": names})


BOMBS = {
    "rows": lambda: pq.write_table(pa.table({"PD": pa.nulls(2 * 10**7)}), "bomb"),
    "dictionary": lambda: pq.write_table(repeated_text(50_000), "bomb", store_schema=False, write_statistics=False),
    "feather rows": lambda: write_feather(pa.table({"PD": pa.nulls(2 * 10**9)}), "bomb"),
    "feather zeros": lambda: write_feather(pa.table({"PD": np.zeros(4 * 10**7)}), "bomb", "zstd"),
    "feather dictionary": lambda: write_feather(repeated_text(50_000), "bomb", "zstd"),
}


@pytest.mark.parametrize("kind", BOMBS)
def test_a_small_file_that_unpacks_past_the_limit_is_refused_within_it(kind):
    BOMBS[kind]()
    assert Path("bomb").stat().st_size < 2**20
    script = """
        import resource, pyarrow.parquet, tailtrain
        def kibibytes(field):
            return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith(field))
        resource.setrlimit(resource.RLIMIT_AS, (1024 * kibibytes("VmSize") + 2**32,) * 2)
        before = kibibytes("VmHWM")
        try:
            tailtrain.read("bomb", max_memory=2**26)
        except tailtrain.LimitError as refusal:
            print((kibibytes("VmHWM") - before) // 1024, refusal)
    """
    said = subprocess.run([sys.executable, "-c", textwrap.dedent(script)], capture_output=True, text=True, check=True)
    mebibytes, message = said.stdout.split(maxsplit=1)
    assert message.startswith("bomb: ") and "64 MiB" in message
    assert int(mebibytes) < 128


def as_workbook():
    pd.read_csv(io.StringIO(CSV)).to_excel(content := io.BytesIO(), index=False)
    return io.BytesIO(content.getvalue())


@pytest.mark.parametrize(
    "make",
    [
        lambda: io.StringIO(CSV),
        lambda: io.StringIO("\ufeff" + CSV),
        lambda: io.BytesIO(CSV.encode("utf-16")),
        lambda: io.TextIOWrapper(io.BytesIO(CSV.encode("cp850")), "cp850"),
        lambda: gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(CSV.encode()))),
        as_workbook,
    ],
)
def test_a_file_object_is_read_and_left_open(make):
    with make() as file:
        assert_is_the_tape(file)
        with pytest.raises(InputError, match=r"seek\(0\)"):
            tailtrain.read(file)


def test_an_encoding_is_for_bytes_alone():
    assert_is_the_tape(io.BytesIO(CSV.encode("cp850")), encoding="cp850")
    assert_is_the_tape(io.StringIO(CSV), encoding="cp850")
    with pytest.raises(InputError, match="'rb'"):
        tailtrain.read(io.TextIOWrapper(io.BytesIO(CSV.encode("cp850")), "utf-8"))


def test_an_open_model_file_has_its_name_and_its_folder():
    Path("models").mkdir()
    Path("models/model.toml").write_text('[[table]]\nfile = "book.csv"\n')
    Path("models/book.csv").write_text(CSV)
    with open("models/model.toml") as file:
        assert_is_the_tape(file)
    Path("bad.csv").write_text("PD,EAD\n0.1,1\n0.2,much\n")
    with open("bad.csv", "rb") as file, pytest.raises(InputError, match="bad.csv:3"):
        tailtrain.read(file)


def test_an_endless_file_is_refused():
    class Endless:
        def read(self, size):
            return b"0.1,1\n" * (size // 6)

    with pytest.raises(LimitError, match="max_memory, which is 16 MiB"):
        tailtrain.read(Endless(), max_memory=2**24)


def test_a_sector_matrix_from_any_file():
    frame = pd.DataFrame([[0.4, 1], [1, 0.4]], index=["b", "a"], columns=["a", "b"])
    frame.to_parquet("matrix.parquet")
    write_feather(pa.Table.from_pandas(frame.rename_axis("sector")), "matrix.feather")
    expected = GaussianFactor(sector_correlation=[[1, 0.4], [0.4, 1]], sectors=["a", "b"])
    files = io.StringIO(frame.to_csv()), io.BytesIO(frame.to_csv().encode()), io.BytesIO(frame.to_parquet())
    for source in ("matrix.parquet", Path("matrix.feather"), *files):
        assert GaussianFactor(sector_correlation=source) == expected
    with pytest.raises(InputError, match="^file:3: .*'much'"):
        GaussianFactor(sector_correlation=io.StringIO(",a,b\na,1,0.4\nb,much,1\n"))


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ",")])
def test_numbers_of_every_length_are_read_to_the_nearest_double(tmp_path, delimiter, mark):
    rng = np.random.default_rng(17)

    def digits(size):
        return "".join(map(str, rng.integers(0, 10, size)))

    texts = [
        f"{digits(whole)}.{digits(rest)}".rstrip(".") for whole in range(1, 12) for rest in range(12) for _ in range(9)
    ]
    rng.shuffle(texts)
    rows = "".join(f"{text}{delimiter}0.25\n" for text in ["1.5", *texts])
    (tmp_path / "rows.csv").write_text(f"weight{delimiter}p\n" + rows.replace(".", mark))
    (block,) = tailtrain.read(tmp_path / "rows.csv", distribution="bernoulli").components
    assert block.weight[1:].tolist() == list(map(float, texts))


def test_subtotals_are_found_among_runs_of_small_amounts(tmp_path):
    amounts = np.random.default_rng(17).integers(1, 1000, 3000).tolist()
    lines = [f"loan {row},{amount},0.01\n" for row, amount in enumerate(amounts)]
    for end in (3000, 1900, 700):
        lines.insert(end, f",{sum(amounts[{3000: 1900, 1900: 700, 700: 0}[end] : end])},0.01\n")
    (tmp_path / "book.csv").write_text("Name,EAD,PD\n" + "".join(lines))
    model = tailtrain.read(tmp_path / "book.csv")
    assert model.components[0].weight.tolist() == amounts
    assert "totals row" in model.warnings[0]
