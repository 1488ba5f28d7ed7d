"""Matrices and sequences as people store them."""

import gzip
import io
import json
import random

import numpy as np
import pytest

from sds_sage import DifferenceFamily, HadamardMatrix, SdsError, goethals_seidel_matrix, parse
from sds_sage.formats import decoding, read_stream, reading

MATRIX = goethals_seidel_matrix(DifferenceFamily(7, [[0, 1, 3], [0, 1, 3], [0]]))
ARRAY = np.array(MATRIX)
FAMILY = DifferenceFamily(9, [[1, 8], [1, 2, 7, 8], [2, 4, 5, 7], [0, 4, 5]])


def spelt(plus="1", minus="-1", separator=" ", row="{}", rows=ARRAY):
    cells = ([plus if x > 0 else minus for x in entries] for entries in rows)
    return "\n".join(row.format(separator.join(x), i=i) for i, x in enumerate(cells))


def saved(save, array=ARRAY, **options):
    stream = io.BytesIO()
    save(stream, array, **options)
    return stream.getvalue()


def with_rules(text, rule, step):
    lines = text.split("\n")
    return f"\n{rule}\n".join("\n".join(lines[i : i + step]) for i in range(0, len(lines), step))


def sequences(family=FAMILY):
    return [[-1 if x in block else 1 for x in range(family.group.order)] for block in family.blocks]


SIGNS = spelt("+", "-", "")
HEX = [f"{int(row, 2):07x}" for row in spelt("1", "0", "").split()]
HEADER = ",".join(map(str, range(28)))
SPELLINGS = {
    "signs": SIGNS,
    "spaced signs": spelt("+", "-"),
    "double spaced": SIGNS.replace("\n", "\n\n"),
    "blank line between blocks": with_rules(SIGNS, "", 7),
    "title and underline": f"A matrix of order 28 [3]\n------------\n\n{SIGNS}\nFound 2020-01-01",
    "comments": f"# 1 2 1 1 [\n{spelt(row='{} # row {i}')}",
    "labels": spelt("+", "-", "", "row {i}: {}"),
    "typeset minus": spelt(minus="−1", separator="\u00a0"),
    "one and dash": spelt("1", "-", ""),
    "one and dash, spaced": spelt("1", "-"),
    "plus one": spelt("+1", separator="\t"),
    "semicolons": spelt(separator=";", row="{};"),
    "decimal commas": spelt("1,0", "-1,0", ";"),
    "quoted": spelt('"1"', '"-1"', ","),
    "named header": ",".join(f"H_{i}" for i in range(28)) + "\n" + spelt(separator=","),
    "numbered header": HEADER + "\n" + spelt(separator=","),
    "index column": f",{HEADER}\n" + spelt(separator=",", row="{i},{}"),
    "markdown": "|a|b|\n|---|---|\n" + spelt(separator=" | ", row="| {} |"),
    "size line": "28\n" + spelt("1", "0", row="{} "),
    "numbered": "1\n28 28\n" + spelt("1", "0", ""),
    "savetxt": saved(np.savetxt).decode(),
    "numpy": np.array2string(ARRAY),
    "numpy repr": repr(ARRAY.astype(float)),
    "python": f"H = {ARRAY.tolist()}",
    "notebook": f"In [1]: H\nOut[1]: {ARRAY!r}",
    "indexed name": f"H[1] := {ARRAY.tolist()};",
    "tuples": str([tuple(row) for row in ARRAY.tolist()]),
    "indented json": json.dumps(ARRAY.tolist(), indent=1),
    "json strings": json.dumps(SIGNS.split()),
    "indented json strings": json.dumps(SIGNS.split(), indent=1),
    "json object": json.dumps({"order": 28, "matrix": ARRAY.tolist()}),
    "sage": "28 ====\n" + with_rules(spelt(" 1", "-1", "|", "[{}]"), "[--+--+--]", 2),
    "sage call": f"sage: matrix(ZZ, {ARRAY.tolist()})",
    "magma": f"M := Matrix({ARRAY.tolist()});",
    "magma flat": f"M := Matrix(Integers(), 28, 28, {ARRAY.ravel().tolist()});",
    "matlab": "H = [" + spelt(row="{};") + "]",
    "matlab lines": "H = [\n" + spelt() + "\n];",
    "mathematica": str(ARRAY.tolist()).replace("[", "{").replace("]", "}"),
    "r": "     [,1] [,2]\n" + spelt(row="[{i},] {}"),
    "latex": "\\begin{pmatrix}\n" + spelt(separator="&", row="{} \\\\") + "\n\\end{pmatrix}",
    "hex in a line": " ".join(HEX),
    "hex in a column": "Order 28\n28\n" + "\n".join(HEX).upper(),
}


def from_bytes(content, **options):
    return read_stream(io.BytesIO(content), "file", **options)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_matrix_alone_or_repeated(spelling):
    text = SPELLINGS[spelling]
    assert parse(text) == [MATRIX]
    assert parse(f"{text}\n\n{text}\n") == [MATRIX] * 2


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_slip_never_loses_a_matrix_silently(spelling, sized):
    rng = random.Random(1)
    text = SPELLINGS[spelling]
    # In the rows of the second of three matrices.
    places = [i for i, c in enumerate(text) if c == ("1" if text.count("1") > 30 else "+")][-200:]
    for _ in range(sized(3, 8)):
        place = rng.choice(places or range(20, len(text)))
        damaged = text[:place] + rng.choice(["", "2", "x", "11"]) + text[place + 1 :]
        try:
            matrices = parse("\n\n".join([text, damaged, text]))
        except SdsError:
            continue
        assert [matrix.order for matrix in matrices] == [28] * 3


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_line_ends_and_gzip_change_nothing(encoding, ending):
    content = ("Matrice à 28\n" + spelt(minus="–1")).replace("\n", ending).encode(encoding)
    assert from_bytes(content) == from_bytes(gzip.compress(content)) == [MATRIX]


@pytest.mark.parametrize("array", [ARRAY, ARRAY.astype(">f4"), np.asfortranarray(ARRAY), ARRAY > 0])
def test_arrays_of_any_real_type_are_read(array):
    assert from_bytes(saved(np.save, array)) == [MATRIX]


def test_the_meaning_of_zero_is_asked_for_when_skewness_turns_on_it():
    text = spelt("0", "1")
    with pytest.raises(SdsError, match="--zero 1 or --zero -1"):
        parse(text)
    assert parse(text, zero=1) == [MATRIX]
    assert parse(text, zero=-1) == [HadamardMatrix(-ARRAY)]


FOUR = spelt("+", "-", "", rows=sequences())


@pytest.mark.parametrize(
    "text",
    [
        FOUR,
        "Williamson sequences (9;2,4,4,3;4)\n" + FOUR,
        f"{FAMILY.parameters}\n{FOUR}",
        FOUR.replace("\n", " "),
        FOUR.replace("\n", ", "),
        spelt("+", "-", "", "A{i} = {}", sequences()),
        spelt(row="A{i} = [{}]", separator=",", rows=sequences()),
        "[\n" + spelt("+", "-", "", "  [{}]", sequences()) + "\n]",
        spelt(rows=sequences()),
        json.dumps(sequences()),
        json.dumps({"sequences": FOUR.split()}),
        json.dumps(dict(zip("abcd", sequences(), strict=True))),
    ],
)
@pytest.mark.parametrize("copies", [1, 2, 9])
def test_sequences_are_families_even_when_they_could_fill_squares(text, copies):
    assert FAMILY.verify()
    assert parse("\n\n".join([text] * copies)) == [FAMILY] * copies


def test_options_settle_what_rows_are():
    square = "+-++\n-+++\n++-+\n+++-"
    assert parse(square)[0].order == 4
    assert parse(square, form="sequences") == [DifferenceFamily(4, [[1], [0], [2], [3]])]
    assert parse(spelt("0", "1", "", rows=sequences()), zero=1) == [FAMILY]
    assert parse(FOUR, group=[3, 3])[0].group.factors == (3, 3)
    assert parse("1 2 4 8", form="hex")[0].entries[0].tolist() == [-1, -1, -1, 1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SIGNS[: 29 * 3], "ends after row 3; .* use --form sequences"),
        (SIGNS + "\n" + SIGNS[:28], "from line 29 is not square"),
        (with_rules(SIGNS, "page 2", 20), "line 21, 'page 2', is not a row"),
        (spelt("0", "1", "", rows=sequences()), "use --zero 1 if"),
        ("\n\n".join([FOUR[:-1] + "-"] * 9), "--form matrix, no .*; with --form sequences, no"),
        ("1 1\n0 -1", r"entry \(2,1\) is 0"),
        ("1 1 1\n1 2 1\n1 1 1", "line 2: '2' is neither"),
        ("1 1 1\n1 1.5 1\n1 1 1", "line 2: '1.5' is neither"),
        ("NaN,1,1,1,1\n1,1,1,1,1", "line 1: 'NaN' is neither"),
        ("#N/A,1,1,1,1\n1,1,1,1,1\n1,1,1,-1,1", "line 1: '#N/A' is neither"),
        (" ".join(HEX) + " é", "not made of hex words"),
        ("[\n[ 1  1]  [ 1  1]\n[ 1 -1], [-1  1]\n]", "side by side"),
        ("0 1 3\n0 1 3\n0", "use --form sets and --group V"),
        ("[[1, 1], [1, -1]", "still open"),
        (np.array2string(np.ones((40, 40), int)), "leaves entries out"),
        (" ".join(HEX[:-1]), "ends after row 27"),
        (" ".join(HEX) + "0", "8 digits, not 7"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_doubtful_rows_are_refused_with_the_cause(text, cause):
    with pytest.raises(SdsError, match=cause):
        parse(text)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (saved(np.save, ARRAY.astype(object)), "entries of type object"),
        (saved(np.save)[:-1], "bytes of data"),
        (saved(np.save, ARRAY * 257), r"entry \(1,1\) of the array is 257"),
        (saved(np.savez_compressed), "zip archive"),
        (gzip.compress(SIGNS.encode())[:-9], "damaged gzip"),
        (bytes(range(256)), "not text"),
        ('{"group": [7], "blocks": [[0]], "by": "é"}'.encode("cp1252"), "save the file as UTF-8"),
    ],
    ids=range(7),
)
def test_doubtful_bytes_are_refused_with_the_cause(content, cause):
    with pytest.raises(SdsError, match=cause):
        from_bytes(content)


def test_the_limits_count_unpacked_bytes_and_objects(monkeypatch):
    monkeypatch.setattr(decoding, "MAX_FILE_BYTES", 1000)
    with pytest.raises(SdsError, match="above the limit of 1000 bytes"):
        from_bytes(gzip.compress(b"+\n" * 501))
    monkeypatch.setattr(reading, "MAX_ITEMS", 3)
    with pytest.raises(SdsError, match="limit of 3"):
        parse("+\n" * 4)
