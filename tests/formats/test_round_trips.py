"""Every format gives back what was written, and damaged files raise only our own error."""

import csv
import gzip
import io
import json
import random
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from sds_sage import (
    AbelianGroup,
    DifferenceFamily,
    HadamardMatrix,
    MultiplierGroup,
    SdsError,
    parse,
    read,
    write,
)
from sds_sage.formats import read_stream, write_stream
from sds_sage.hadamard.matrix_views import matrix_latex
from sds_sage.model.family_views import family_latex

FAMILY_EXTENSIONS = ["json", "txt", "csv", "g", "m", "tex", "jsonl.gz"]
MATRIX_EXTENSIONS = ["json", "txt", "csv", "g", "m", "tex", "csv.gz"]
STRUCTURES = [
    ([2], []),
    ([4], [3]),
    ([13], [3]),
    ([15], []),
    ([21], [2, 20]),
    ([67], [29]),
    ([2, 2], []),
    ([3, 3], [(1, 6)]),
    ([5, 5, 11], [4]),
]
AWKWARD_TEXTS = [
    '"); Print("run"); ("',
    "=1+1",
    "\\input{x} % $ & ^^M \\",
    "two\nlines\r\n\t\x00\x7f",
    "Đoković − 𝒫 \u2028 \ud800",
    "{1,2} (7;3;1) rec(a := 1) {'v': 7} # // ++-- [[1]]",
    'a,b;"c"',
]


def random_family(rng):
    factors, generators = rng.choice(STRUCTURES)
    subgroup = MultiplierGroup(factors, generators)
    orbits = subgroup.orbits
    blocks = [
        sum(rng.sample(orbits, rng.randint(0, len(orbits))), ())
        for _ in range(rng.choice([1, 2, 3, 4, 4, 9]))
    ]
    text = rng.choice(AWKWARD_TEXTS)
    provenance = rng.choice([{}, {text: text, "provenance": text, "search": {"t": rng.random()}}])
    return DifferenceFamily(factors, blocks, rng.choice([subgroup, None]), provenance)


def random_matrices(seed, orders):
    rng = np.random.default_rng(seed)
    return [HadamardMatrix(rng.choice([-1, 1], (n, n))) for n in rng.choice(orders, 1 + seed % 4)]


def in_full(families):
    return [(family, family.subgroup, family.provenance) for family in families]


def written(items, format):
    stream = io.BytesIO()
    write_stream(items, stream, format)
    return stream.getvalue()


@pytest.mark.parametrize("extension", FAMILY_EXTENSIONS)
def test_families_make_the_round_trip(extension, tmp_path, sized):
    rng = random.Random(1)
    for _ in range(sized(20, 60)):
        families = [random_family(rng) for _ in range(rng.randint(1, 4))]
        write(families, tmp_path / f"f.{extension}")
        assert in_full(read(tmp_path / f"f.{extension}")) == in_full(families)


@pytest.mark.parametrize("extension", MATRIX_EXTENSIONS)
@pytest.mark.filterwarnings("ignore:.*two ways")
def test_matrices_make_the_round_trip(extension, tmp_path, sized):
    for seed in range(sized(25, 100)):
        matrices = random_matrices(seed, [1, 2, 3, 4, 4, 9, 16, 33])
        write(matrices, tmp_path / f"h.{extension}")
        assert read(tmp_path / f"h.{extension}") == matrices


def test_a_block_of_every_element_is_not_taken_for_a_rule():
    families = [DifferenceFamily(5, [range(5)]), DifferenceFamily(7, [[0]])]
    assert parse(written(families, "signs").decode()) == families


def test_hex_makes_the_round_trip(tmp_path):
    for seed in range(200):
        matrices = random_matrices(seed, [4, 4, 8, 12, 36])
        write(matrices, tmp_path / "h.hex")
        assert read(tmp_path / "h.hex", zero=-1) == matrices


def test_npy_makes_the_round_trip_and_numpy_reads_it(tmp_path, family_331):
    for seed in range(4):
        matrices = random_matrices(seed, [12])
        write(matrices, tmp_path / "h.npy")
        assert read(tmp_path / "h.npy") == matrices
        expected = np.squeeze([matrix.entries for matrix in matrices])
        assert np.array_equal(np.load(tmp_path / "h.npy"), expected)
    write([family_331] * 2, tmp_path / "f.npy")
    assert read(tmp_path / "f.npy") == [family_331] * 2


def test_printed_latex_is_read_without_its_comment(sized):
    rng = random.Random(2)
    for _ in range(sized(50, 150)):
        family = random_family(rng)
        assert parse(family_latex(family)) == [family]
    (matrix,) = random_matrices(0, [12])
    assert parse(matrix_latex(matrix)) == [matrix]


def test_gap_reads_what_is_written_and_its_printout_is_read_back(tmp_path, gap_command):
    rng = random.Random(3)
    families = [random_family(rng) for _ in range(30)]
    matrices = random_matrices(3, [4, 40])
    write(families, tmp_path / "f.g")
    write(matrices, tmp_path / "h.g")
    program = (
        'Read("f.g"); Read("h.g"); PrintTo("f.out", families); PrintTo("h.out", matrices);\n'
        'PrintTo("positions.out", "## Group: [255, 1]\\n"); G := SmallGroup(255, 1);;\n'
        'g := Product(Pcgs(G));; AppendTo("positions.out", '
        "Set([0, 1, 5, 77, 200], i -> Position(Elements(G), g^(151 * i))));\n"
    )
    command = [*gap_command, "-q", "-T"]
    run = subprocess.run(command, input=program, capture_output=True, text=True, cwd=tmp_path)
    assert "run" not in run.stdout
    assert in_full(read(tmp_path / "f.out")) == in_full(families)
    assert read(tmp_path / "h.out") == matrices
    # Which generator of the group is called 1 is a convention.
    (block,) = read(tmp_path / "positions.out")[0].blocks
    assert any({x * unit % 255 for x in block} == {0, 1, 5, 77, 200} for unit in range(255))


@pytest.mark.parametrize("text", AWKWARD_TEXTS, ids=ascii)
def test_text_stays_text_in_csv_and_latex(text):
    family = DifferenceFamily(7, [[1, 2, 4]], provenance={"note": text})
    _, row = csv.reader(io.StringIO(written([family], "csv").decode()))
    assert json.loads(row[-1]) == {"note": text}
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in row)
    comment, body = written([family], "latex").decode("ascii").split("\n", 1)
    assert comment.startswith("%")
    assert comment.isprintable()
    assert body == f"\\[\n{family_latex(family)}\n\\]\n"


def test_a_picture_shows_every_entry(tmp_path):
    (matrix,) = random_matrices(0, [12])
    write(matrix, tmp_path / "h.png")
    with Image.open(tmp_path / "h.png") as image:
        pixels = np.array(image.convert("L"))
    square = np.ones((len(pixels) // 12,) * 2, dtype=int)
    assert np.array_equal(pixels, np.kron(255 * (matrix.entries > 0).astype(int), square))


@pytest.mark.parametrize(
    ("items", "name", "cause"),
    [
        ([DifferenceFamily(7, [[0]])], "f.png", "cannot write a DifferenceFamily as .png"),
        ([DifferenceFamily(AbelianGroup([3, 3]), [[0]])], "f.npy", "use .json"),
        ([HadamardMatrix([[1]])] * 2, "h.png", "one matrix"),
        ([HadamardMatrix([[1]])], "h.hex", "divisible by 4"),
        ([HadamardMatrix([[1]])], "h.xlsx", "cannot write"),
        ([HadamardMatrix([[1]]), HadamardMatrix([[1, 1], [1, -1]])], "h.npy", "one shape"),
        ([HadamardMatrix([[1]]), DifferenceFamily(7, [[0]])], "h.json", "a file holds"),
    ],
)
def test_what_a_format_cannot_hold_is_refused_and_leaves_no_file(items, name, cause, tmp_path):
    with pytest.raises(SdsError, match=cause):
        write(items, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_convert_writes_any_format_and_spares_its_input(sds, tmp_path, family_331):
    source = tmp_path / "f.json"
    write(family_331, source)
    assert sds("convert", source, "-o", tmp_path / "f.tex").status == 0
    assert json.loads(sds("convert", tmp_path / "f.tex").out) == json.loads(source.read_text())
    assert sds("convert", source, "-o", source).status == 2
    outcome = sds("convert", "-", "--group", "7", "--to", "signs", stdin="[[1, 2, 4]]")
    assert outcome.out.splitlines()[1] == "+--+-++"


def fuzz_seeds():
    rng = random.Random(4)
    families = [random_family(rng) for _ in range(2)]
    paley = [DifferenceFamily(7, [[1, 2, 4], [0]], MultiplierGroup(7, [2]))]
    formats = ["json", "signs", "csv", "gap", "magma", "latex"]
    seeds = [written(items, format) for items in (families, paley) for format in formats]
    seeds += [written(random_matrices(1, [4]), format) for format in [*formats, "hex", "npy"]]
    return [
        *seeds,
        gzip.compress(seeds[0], mtime=0),
        "1;-1\r\n1;1".encode("utf-16"),
        b'{"n": 28, "ks": [3], "lambda": 1, "H": [1, 2, 4], "reps": [[1]]}',
        b'{"families": [{"group": "Z7", "A": "+--+-++", "B": [1, -1, 1, 1, 1, 1, 1]}]}',
        b'{"parameters": [7, 3, 1], "solutions": [[[1, 2, 4]]], "x": {"matrix": [[1]]}}',
        b"## Group: [15, 1]\nreturn [\n[ 1 .. 7 ]\n];",
        rb"$(7;3,1;1)$ in $\bZ_7^*$, $H=\{1,2,4\}$: J,K and J',K. $J=\{1\}, J'=\{3\}, K=\{0\}$",
        b"v = 9, Z3 x Z3 mod 9 GF(3^2) H = <2>\n{(0,1),(0,2)}, set()\n\n(7,3,1)\n[[1,2,4]]",
        b"2\n[\n[+-+]\n[++-]\n]\n,a,b\n0,1,1\n1,1,-1\nM := Matrix(2,2,[1,1,1,-1]);\n[1 1; 1 -1]",
    ]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_damaged_files_raise_only_our_error(sized):
    rng = random.Random(5)
    seeds = fuzz_seeds()
    pieces = [bytes([c]) for c in b"[]{}()<>,;:=+-01279\"'\\\n #%.\x00\xff"]
    pieces += [b"9" * 30, b"null", b"[]", b"{}", b"-1", b"1.5", b'"x"', "²∅".encode()]
    choices = [{}] * 6 + [{"group": 7}, {"group": [3, 3]}, {"zero": 1}, {"positions": "gap"}]
    choices += [{"form": form} for form in ("matrix", "hex", "sequences", "sets")]
    refused, files = 0, sized(2000, 4000)
    for _ in range(files):
        content = bytearray(rng.choice(seeds))
        for _ in range(rng.randint(1, 3)):
            place, other = rng.randint(0, len(content)), rng.choice(seeds)
            start = rng.randrange(len(other))
            piece = rng.choice([b"", rng.choice(pieces), rng.choice(pieces), other[start:][:20]])
            content[place : place + rng.choice([0, 1, 1, 2, 5, 40])] = piece
        try:
            read_stream(io.BytesIO(content), "damaged", **rng.choice(choices))
        except SdsError:
            refused += 1
    assert 0 < refused < files


def test_the_documented_preamble_has_what_the_latex_needs():
    page = (Path(__file__).parents[2] / "docs" / "formats.md").read_text("utf-8")
    (packages,) = re.findall(r"\\usepackage\{(.*)\}", page)
    text = written([DifferenceFamily([3, 3], [[1], []])], "latex").decode()
    needs = {"aligned": "amsmath", r"\text": "amsmath", r"\mathbb": "amssymb"}
    assert {needs[command] for command in needs if command in text} == set(packages.split(","))


def test_a_matrix_may_be_written_from_numpy_or_lists(tmp_path):
    rows = [[1, 1], [-1, 1]]
    for given, count in ((rows, 1), (np.array(rows), 1), ([np.array(rows), rows], 2)):
        write(given, tmp_path / "h.txt")
        assert read(tmp_path / "h.txt") == [HadamardMatrix(rows)] * count
