"""What users stored with a release opens whole. data/record_release.py wrote the files."""

import json
import pickle
import shutil
import zlib
from contextlib import contextmanager
from itertools import product
from pathlib import Path

import pytest

import sds_sage
from sds_sage import DifferenceFamily, HadamardMatrix, known_families, read
from sds_sage.catalogue import catalogue_line
from sds_sage.machine.workers import OutOfTimeError
from sds_sage.search.engine.attempt import Attempt

DATA = Path(__file__).parents[1] / "data"
RELEASES = FIRST, SECOND = DATA / "release-1", DATA / "release-2"
FAMILIES = "plain", "orbits", "field", "paper"
SEED = 5


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


def label(value):
    return str(value.relative_to(DATA)) if isinstance(value, Path) else None


def stored(path):
    return json.loads(path.read_bytes())


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


def assert_is_stored_family(family, release, name, bare=False):
    """Compare with the JSON file, read here without the package."""
    data = stored(release / "families" / f"{name}.json")
    factors, blocks = data.pop("group"), data.pop("blocks")
    subgroup = data.pop("subgroup", None)
    assert family == DifferenceFamily(factors, blocks)
    assert family.verify().valid
    if not bare:
        assert (family.subgroup and family.subgroup.order) == (subgroup and subgroup["order"])
        assert family.provenance == {
            k: data[k] for k in data.keys() - {"format", "representatives"}
        }


@pytest.mark.parametrize(
    "path",
    [path for name in FAMILIES for path in sorted(DATA.glob(f"release-*/families/{name}.*"))],
    ids=label,
)
def test_a_family_opens_in_every_format(path):
    (family,) = read(path)
    assert_is_stored_family(
        family, path.parents[1], path.name.split(".")[0], bare=path.suffix == ".npy"
    )


@pytest.mark.parametrize("path", sorted(DATA.glob("release-*/matrices/*")), ids=label)
def test_a_matrix_opens_in_every_format(path):
    (matrix,) = read(path)
    assert matrix.entries.tolist() == stored(path.with_name("order-12.json"))


def unpickled(release, name):
    return pickle.loads((release / "pickles" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", FAMILIES)
def test_a_pickled_family_opens(release, name):
    family, (fresh,) = unpickled(release, name), read(release / "families" / f"{name}.json")
    assert_is_stored_family(family, release, name)
    assert (hash(family), str(family), family.subgroup) == (hash(fresh), str(fresh), fresh.subgroup)
    assert sds_sage.goethals_seidel_matrix(family).verify().valid


def test_the_other_pickles_open(release):
    assert unpickled(release, "matrix") == HadamardMatrix(
        stored(release / "matrices" / "order-12.json")
    )
    assert unpickled(release, "matrix").verify().skew
    assert unpickled(release, "group") == sds_sage.AbelianGroup([3, 3])
    assert unpickled(release, "subgroup") == sds_sage.MultiplierGroup(7, [2])
    assert unpickled(release, "subgroup").orbits == ((0,), (1, 2, 4), (3, 5, 6))
    assert unpickled(release, "parameters") == unpickled(release, "paper").parameters


def test_a_catalogue_opens_and_its_lines_are_still_written(release):
    mine = known_families.including(release / "catalogue")[len(known_families) :]
    written = (release / "catalogue" / "mine.jsonl").read_text().splitlines()
    for name, family, line in zip(FAMILIES, mine, written, strict=True):
        (original,) = read(release / "families" / f"{name}.json")
        assert (family, family.subgroup) == (original, original.subgroup)
        assert family.provenance["command"] == f"sds search {name}"
        assert catalogue_line(family=original, command=f"sds search {name}") == line


@pytest.mark.parametrize("case", stored(FIRST / "forms.json"))
def test_digests_stay_and_witnesses_keep_their_meaning(release, case):
    old = stored(release / "forms.json")[case]
    path, by = case.split()
    (item,) = read(release / path)
    form = sds_sage.canonical_form(item, by)
    assert (form.digest, form.automorphisms) == (old["digest"], old["automorphisms"])
    # Any move to the canonical form is a witness, so both are applied as the manual says.
    for witness in old["witness"], form.move.to_json():
        assert witness["format"] == 1
        apply = moved_matrix if by == "hadamard" else moved_family
        assert apply(item, witness) == old["image"]


def moved_matrix(matrix, move):
    a = (matrix.entries.T if move["transpose"] else matrix.entries).tolist()
    columns = list(zip(move["columns"], move["column_signs"], strict=True))
    return [
        [s * t * a[i][j] for j, t in columns]
        for i, s in zip(move["rows"], move["row_signs"], strict=True)
    ]


def moved_family(family, move):
    group = sds_sage.AbelianGroup(move["target"])

    def index(element):
        return int(group.index(element)) if isinstance(element, list) else element

    image = group.automorphism(map(index, move["images"]))
    blocks = []
    for step in move["blocks"]:
        block = image[list(family.blocks[step["origin"]])]
        block = group.add(group.negate(block) if step["negate"] else block, index(step["shift"]))
        members = set(block.tolist())
        blocks.append([x for x in range(group.order) if (x in members) != step["complement"]])
    return blocks


def checkpoints(release, *names):
    return [release / "checkpoints" / name for name in names]


WITH_POOLS = [
    *checkpoints(FIRST, "unfinished", "nothing-yet"),
    *checkpoints(SECOND, "unfinished", "four-lists", "aimed", "aimed-subgroup"),
    *checkpoints(SECOND, "lifted", "scanned"),
]
SAMPLES = [*WITH_POOLS, *checkpoints(FIRST, "unfinished-skew")]
# Each with its number of classes. Those of the orders 60 and 84 are published.
SWEEPS = {
    FIRST / "checkpoints" / "finished": 11,
    FIRST / "checkpoints" / "unfinished-sweep": 10,
    SECOND / "checkpoints" / "finished": 11,
    SECOND / "checkpoints" / "unfinished-sweep": 10,
    SECOND / "checkpoints" / "half-swept": 3,
}


@contextmanager
def edited_copy(source, folder):
    """Copy a checkpoint of format 1 or 2, and give its manifest to be changed."""
    shutil.copytree(source, folder, dirs_exist_ok=True)
    manifest = stored(folder / "checkpoint.json")
    yield manifest
    body = {key: manifest[key] for key in ("request", "ledger", "pools", "found_bytes")}
    manifest["crc32"] = zlib.crc32(json.dumps(body, sort_keys=True).encode())
    (folder / "checkpoint.json").write_text(json.dumps(manifest))


def aged_copy(source, folder, seconds):
    """Copy a checkpoint, as if its search had run for so long."""
    with edited_copy(source, folder) as manifest:
        manifest["ledger"]["seconds"] = seconds


def run_of(source):
    """Return the command that wrote a checkpoint, and what it printed."""
    return stored(source.parents[1] / "checkpoints.json")[source.name]


def resume(sds, source, folder, *more, statuses=(0,)):
    """Give the stored command again, without its seed and its limits."""
    words = run_of(source)["command"].split()
    words = words[:-2] if words[-2] in ("--count", "--timeout") else words
    outcome = sds(*words, *more, "--json", "--threads", 1, "--checkpoint", folder)
    assert outcome.status in statuses, outcome.err
    return lines(outcome.out), outcome.err


def class_count(found):
    families = [DifferenceFamily(data["group"], data["blocks"]) for data in found]
    assert all(family.verify() for family in families)
    return len(sds_sage.classify(families, "full").classes)


def pools_in(folder):
    """Return the entries of the pools by their blocks. Format 1 has no aims."""
    entries = stored(folder / "checkpoint.json")["pools"]
    return {tuple(entry["blocks"]): {"is_aimed": False} | entry for entry in entries}


@pytest.mark.parametrize("source", SAMPLES, ids=label)
def test_a_checkpoint_resumes_with_its_finds_its_seed_and_its_clock(sds, tmp_path, source):
    assert any(path.stat().st_size for path in source.glob("pool-*"))
    old = lines(run_of(source)["output"])
    aged_copy(source, tmp_path, 5000.0)
    found, _ = resume(sds, source, tmp_path, "--count", len(old) + 1)
    assert (found[:-1], class_count(found)) == (old, len(old) + 1)
    assert found[-1]["search"]["seed"] == SEED
    assert found[-1]["search"]["seconds"] >= 5000
    if {"--skew", "kxxx"} & set(run_of(source)["command"].split()):
        assert DifferenceFamily(found[-1]["group"], found[-1]["blocks"]).skew_position == 0
    assert resume(sds, source, tmp_path, "--count", len(found))[0] == found


@pytest.mark.parametrize("source", [s for s in SAMPLES if run_of(s)["output"]], ids=label)
def test_a_checkpoint_that_has_enough_finds_keeps_its_pools(sds, tmp_path, source):
    old = lines(run_of(source)["output"])
    shutil.copytree(source, tmp_path, dirs_exist_ok=True)
    assert resume(sds, source, tmp_path, "--count", len(old))[0] == old
    before, after = pools_in(source), pools_in(tmp_path)
    assert before.keys() == after.keys()
    for blocks, field in product(before, ("threshold", "is_complete", "is_aimed", "shape")):
        assert after[blocks][field] == before[blocks][field], (blocks, field)


@pytest.mark.parametrize("source", WITH_POOLS, ids=label)
def test_pools_are_taken_up_with_their_blocks_and_their_work(sds, tmp_path, monkeypatch, source):
    """So small a pool could be made anew unnoticed, so it is marked by a week of walking."""
    old, before, held = lines(run_of(source)["output"]), pools_in(source), []
    with edited_copy(source, tmp_path) as manifest:
        for pool in manifest["pools"]:
            pool["steps"] = 10**12

    def run_out_of_time(attempt, _):
        # This leaves out any pool that is only passed through.
        held.extend(map(len, attempt._visit.sampler.pools.values()))
        raise OutOfTimeError

    monkeypatch.setattr(Attempt, "advance", run_out_of_time)
    resume(sds, source, tmp_path, "--count", len(old) + 1, statuses=(0, 1))
    after = pools_in(tmp_path)
    assert after.keys() == before.keys()
    # An aimed search also had a pool of the skew block, which it now merely keeps.
    is_aimed = any(pool["is_aimed"] for pool in after.values())
    used = [pool for blocks, pool in after.items() if not (is_aimed and blocks == (0,))]
    assert sorted(held) == sorted(pool["shape"][0] for pool in used)
    for blocks, pool in after.items():
        # Another version may count steps in another unit.
        assert pool["steps"] >= 10**10
        assert pool["is_aimed"] == before[blocks]["is_aimed"]
        (count, width), (old_count, old_width) = pool["shape"], before[blocks]["shape"]
        assert width == old_width
        # The filter of the blocks already seen takes a few new ones for old.
        assert count >= 0.99 * old_count


@pytest.mark.parametrize("source", SWEEPS, ids=label)
def test_a_complete_search_resumes_to_the_full_count(sds, tmp_path, source):
    old, classes = lines(run_of(source)["output"]), SWEEPS[source]
    shutil.copytree(source, tmp_path, dirs_exist_ok=True)
    found, notes = resume(sds, source, tmp_path)
    assert (found[: len(old)], len(found), class_count(found)) == (old, classes, classes)
    assert "complete search" in notes


@pytest.mark.parametrize(
    ("source", "left"),
    [
        (FIRST / "checkpoints" / "finished", 0),
        (SECOND / "checkpoints" / "finished", 0),
        (SECOND / "checkpoints" / "unfinished-sweep", 6),
        (SECOND / "checkpoints" / "half-swept", 1),
    ],
    ids=label,
)
def test_what_was_swept_is_not_swept_again(sds, tmp_path, source, left):
    """With its finds taken away, a search meets only the classes in the work that it has left."""
    with edited_copy(source, tmp_path) as manifest:
        manifest["found_bytes"] = 0
        (tmp_path / "found.jsonl").write_bytes(b"")
    found, _ = resume(sds, source, tmp_path, statuses=(0 if left else 1,))
    assert len(found) == left
    assert class_count(lines(run_of(source)["output"]) + found) == SWEEPS[source]


def test_a_checkpoint_of_another_search_is_still_refused_and_left_alone(sds, tmp_path, release):
    source = release / "checkpoints" / "unfinished"
    shutil.copytree(source, tmp_path, dirs_exist_ok=True)
    assert sds("search", "43;20,17,17", "--checkpoint", tmp_path).status == 2
    for path in source.iterdir():
        assert (tmp_path / path.name).read_bytes() == path.read_bytes()


@pytest.mark.usefixtures("short_plans")
def test_a_survey_keeps_its_finds_and_its_open_targets(sds, tmp_path, release):
    shutil.copytree(release / "survey", tmp_path, dirs_exist_ok=True)
    before = (tmp_path / "orders.jsonl").read_text()
    solved = sds("survey", "--orders", "16-20", "-o", tmp_path, "--json", "--threads", 1)
    assert (solved.status, solved.out) == (0, "")
    assert (tmp_path / "orders.jsonl").read_text() == before
    assert lines(before)[0]["command"] in [
        family.provenance.get("command") for family in known_families.including(tmp_path)(4)
    ]
    (old,) = lines(list(stored(release / "surveys.json").values())[-1]["output"])
    order = old["target"].split()[-1]
    left = sds("survey", "--orders", order, "-o", tmp_path, "--json", "--budget", 1e-9)
    (new,) = lines(left.out)
    assert (left.status, new["found"], new["target"]) == (1, False, old["target"])
    assert old.keys() <= new.keys()
    assert new["seconds"] >= old["seconds"]


def test_a_survey_resumes_its_checkpoint(sds, tmp_path, release):
    shutil.copytree(release / "survey", tmp_path, dirs_exist_ok=True)
    (checkpoint,) = release.glob("survey/checkpoint-*")
    aged_copy(checkpoint, tmp_path / checkpoint.name, 20.0)
    order = checkpoint.name.split("-")[-1]
    options = "--json", "--seed", SEED + 1, "--threads", 1, "--budget", 600
    outcome = sds("survey", "--orders", order, "-o", tmp_path, *options)
    (new,) = lines(outcome.out)
    assert (outcome.status, new["found"], new["seed"]) == (0, True, SEED)
    assert new["seconds"] >= 20
    assert (
        lines(next(iter(stored(release / "surveys.json").values()))["output"])[0].keys()
        <= new.keys()
    )
    assert known_families.including(tmp_path)(order=int(order))


@pytest.mark.usefixtures("short_plans")
def test_a_survey_of_format_2_keeps_what_was_searched_and_measured(sds, tmp_path):
    """Predictions are left out: another planner may make its own."""
    old = stored(shutil.copy(SECOND / "shipped" / "survey.json", tmp_path / "survey.json"))
    assert old["format"] == 2
    outcome = sds("survey", "--orders", 232, "-o", tmp_path, "--rank-only", "--threads", 1)
    new = stored(tmp_path / "survey.json")["targets"]
    assert (outcome.status, new.keys()) == (1, {"order 232", *old["targets"]})
    for name, status in old["targets"].items():
        assert status.keys() <= new[name].keys()
        for field in "exhausted", "seconds", "is_complete", "chance", "measured":
            assert new[name][field] == status[field], (name, field)


def test_a_survey_of_format_2_keeps_its_untried_structures(sds, tmp_path):
    shutil.copytree(SECOND / "survey", tmp_path, dirs_exist_ok=True)
    (old,) = stored(tmp_path / "survey.json")["targets"].values()
    (new,) = lines(sds("survey", "--orders", 232, "-o", tmp_path, "--json", "--rank-only").out)
    assert new["untried"] == old["untried"] != []
    assert (new["measured"], new["seconds"]) == (old["measured"], old["seconds"])
