"""Past a limit comes a quick refusal, under a cap on memory and on processor time."""

import gzip
import resource
import subprocess

import pytest
from books import QUICK, assert_moments, open_document, read, refused, sheet, workbook, zipped

pytestmark = pytest.mark.unsanitized

MIB = 1 << 20
TAPE = b"EAD,PD\n"


def capped(memory=512 * MIB, seconds=10):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))

    return {"preexec_fn": cap}


def refused_under_cap(tailtrain, content, *arguments, **options):
    """On two threads, because each takes address space for its stack and heap."""
    return refused(tailtrain, content, "--threads", 2, *arguments, **options, **capped())


def sparse(tailtrain, size):
    path = tailtrain.write("book.csv", TAPE)
    with path.open("r+b") as file:
        file.truncate(size)
    return path


def test_file_size(tailtrain):
    assert "limit of 16 GiB" in tailtrain.refusal(sparse(tailtrain, 17 << 30), "--max-memory", "64G", **capped())


def test_memory_for_the_text(tailtrain):
    assert "--max-memory" in tailtrain.refusal(sparse(tailtrain, 3 << 30), status=1, **capped())
    assert "not enough memory" in tailtrain.refusal(sparse(tailtrain, 1 << 30), status=1, **capped())


def test_memory_for_the_rows(tailtrain):
    message = refused_under_cap(tailtrain, TAPE + b"1,0\n" * 2_000_000, "--max-memory", "20M", status=1)
    assert "lines would bring" in message


def test_endless_input(tailtrain):
    with subprocess.Popen(["yes", "1,0.1"], stdout=subprocess.PIPE) as endless:
        message = tailtrain.refusal("-", "--max-memory", "20M", stdin=endless.stdout, status=1, **capped())
    assert "--max-memory" in message


def test_lines(tailtrain):
    assert "limit of 100000000" in refused_under_cap(tailtrain, TAPE + b"1,0\n" * 100 + b"\n" * 100_000_000)


def test_ten_million_rows_are_within_the_limits(tailtrain):
    content = TAPE + b"3,0.25\n5,0.25\n" * 5_000_000
    output = read(tailtrain, content, "--threads", 2, **capped(2048 * MIB, 120))
    assert_moments(output, 1e7, 5e6 * 34 * 0.25 * 0.75)


@pytest.mark.parametrize("quote", ["", '"'])
def test_field_length(tailtrain, quote):
    def tape(size):
        return f"Name,EAD,PD\n{quote}{'x' * size}{quote},1,0.5\n"

    assert_moments(read(tailtrain, tape(128 << 10)), 0.5, 0.25)
    message = refused_under_cap(tailtrain, tape((128 << 10) + 1))
    assert "book.csv:2" in message
    assert "128 KiB" in message


def test_columns(tailtrain):
    assert_moments(read(tailtrain, "EAD,PD" + "," * 16_382 + "\n1,0.5\n"), 0.5, 0.25)
    assert "limit of 16384" in refused_under_cap(tailtrain, TAPE + b"1,0.5" + b"," * 5_000_000)


def test_count(tailtrain):
    assert "book.csv:2: count is 1e16" in refused_under_cap(tailtrain, "EAD,PD,count\n1,0.5,1e16\n")


def nested(depth):
    inner = '{ distribution = "mixture", probabilities = [1], of = [' * (depth - 1)
    leaf = '{ distribution = "normal", mean = 3, sd = 2 }'
    return f'[[component]]\ndistribution = "mixture"\nprobabilities = [1]\nof = [{inner}{leaf}{"]}" * (depth - 1)}]\n'


def test_nesting(tailtrain):
    assert_moments(read(tailtrain, nested(16), name="m.toml"), 3, 4)
    assert "limit of 16" in refused_under_cap(tailtrain, nested(17), name="m.toml")
    assert "depth" in refused_under_cap(tailtrain, nested(10_000), name="m.toml")


@pytest.mark.parametrize("part", ["a.", "1.", "1.1 . ", '"a,".'])
def test_dotted_keys(tailtrain, part):
    assert "limit of 200" in refused_under_cap(tailtrain, f"[{part * 200_000}a]\n", name="m.toml")


def test_size_of_a_toml_model(tailtrain):
    assert "limit of 64 MiB" in refused_under_cap(tailtrain, b"#" * (64 * MIB + 1), name="m.toml")


@pytest.mark.parametrize(
    ("xml", "fact"),
    [
        (lambda: "<a>" + " " * (32 * MIB) + "</a>", "would unpack"),
        (lambda: '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE"),
        (lambda: "<a>" * 1_000_000, "nests"),
        (lambda: '<a b="' + "c" * (8 * MIB), "tag"),
        (lambda: sheet([["x" * MIB]]), "128 KiB"),
        (lambda: '<a><row r="4000000000"/></a>', "more rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_workbooks(tailtrain, xml, fact):
    assert fact in refused_under_cap(tailtrain, workbook({"S": xml()}))


def test_a_gzip_file_of_ten_gibibytes(tailtrain):
    assert "would unpack" in refused_under_cap(
        tailtrain, gzip.compress(bytes(16 * MIB)) * 64 * 10, "--max-memory", "8G"
    )


def test_a_zip_file_of_one_huge_table(tailtrain):
    assert "would unpack" in refused_under_cap(tailtrain, zipped({"book.csv": TAPE + b"1,0\n" * (8 * MIB)}))


def test_what_is_unpacked_counts_as_memory(tailtrain):
    content = gzip.compress(TAPE + b"1,0\n" * (2 * MIB))
    assert "--max-memory" in refused_under_cap(tailtrain, content, "--max-memory", "4M", status=1)


def test_parts_of_a_zip_file(tailtrain):
    content = zipped(dict.fromkeys(map(str, range(100_001)), ""), method=0)
    assert "limit of 100000" in refused_under_cap(tailtrain, content)


@pytest.mark.parametrize(
    ("rows", "columns", "fact"),
    [(90_000_000, 1, "would unpack"), (10**6, 16_000, "would unpack"), (1, 10**18, "columns"), (10**30, 1, "limit")],
)
def test_repeats_in_an_open_document(tailtrain, rows, columns, fact):
    cell = f'<t:table-cell t:number-columns-repeated="{columns}" o:value-type="float" o:value="1"/>'
    table = f'<t:table><t:table-row t:number-rows-repeated="{rows}">{cell}</t:table-row></t:table>'
    assert fact in refused_under_cap(tailtrain, open_document(table))


def test_sheets_of_an_open_document(tailtrain):
    assert "limit of 10000" in refused_under_cap(tailtrain, open_document("<t:table/>" * 10_001))


def test_a_shared_string_cannot_multiply_past_the_memory_allowed(tailtrain):
    content = workbook({"S": sheet([[b'<c t="s"><v>0</v></c>']] * 100_000)}, f"<si><t>{'x' * 100_000}</t></si>")
    assert "--max-memory" in refused_under_cap(tailtrain, content, "--max-memory", "50M", status=1)


def test_a_small_model_fits_in_little_memory(tailtrain):
    assert_moments(tailtrain.json("-", *QUICK, "--max-memory", "1M", input="EAD,PD\n1,0.5\n"), 0.5, 0.25)
