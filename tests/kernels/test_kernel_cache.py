"""The cache of compiled code, on two small kernels in a copy of the package."""

import os
import platform
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import sds_sage

OUTER = """
from sds_sage.kernels.compiler import kernel
from sds_sage.kernels.deep.inner import step

@kernel
def answer(x):
    return step(x)
"""
INNER = """
from sds_sage.kernels.compiler import inlined
from sds_sage.kernels.deep import (
    sizes,
)

@inlined
def step(x):
    return x + sizes.STEP
"""
CALL = """
from sds_sage.kernels.outer import answer
print(answer(1), "loaded" if answer.stats.cache_hits else "compiled")
"""


@pytest.fixture
def kernels(tmp_path):
    return copy_of_kernels(tmp_path)


def copy_of_kernels(root):
    folder, source = root / "sds_sage" / "kernels", Path(sds_sage.__file__).parent
    (folder / "deep").mkdir(parents=True)
    shutil.copy(source / "kernels" / "compiler.py", folder)
    for name in "machine", "model":
        (folder.parent / name).symlink_to(source / name)
    sources = {"../__init__": "", "__init__": "", "outer": OUTER, "other": ""}
    sources |= {"deep/__init__": "", "deep/inner": INNER, "deep/sizes": "STEP = 1"}
    for name, text in sources.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def call(kernels, before="", **variables):
    root = kernels.parents[1]
    own = {"NUMBA_CACHE_DIR": str(root / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    run = subprocess.run(
        [sys.executable, "-c", before + CALL],
        cwd=root,
        env=os.environ | own | variables,
        capture_output=True,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    return run.stdout.strip() or run.stderr.splitlines()[-1]


def cached(kernels):
    files = (kernels.parents[1] / "cache").rglob("*")
    return {file: file.read_bytes() for file in files if file.is_file()}


@pytest.fixture(scope="module")
def first_cache(tmp_path_factory):
    kernels = copy_of_kernels(root := tmp_path_factory.mktemp("first"))
    assert call(kernels) == "2 compiled"
    return root / "cache"


@pytest.fixture
def compiled(first_cache, tmp_path):
    """The cache holds the kernels, as if they had been called."""
    shutil.copytree(first_cache, tmp_path / "cache")


@pytest.mark.usefixtures("compiled")
def test_only_a_change_in_what_a_kernel_imports_compiles_it_again(kernels):
    (kernels / "other.py").write_text("CHANGED = True")
    assert call(kernels) == "2 loaded"
    (kernels / "deep" / "sizes.py").write_text("STEP = 2")
    assert call(kernels) == "3 compiled"


@pytest.mark.usefixtures("compiled")
def test_a_damaged_file_is_replaced(kernels):
    for file, content in cached(kernels).items():
        file.write_bytes(content[:-100])
    assert [call(kernels), call(kernels)] == ["2 compiled", "2 loaded"]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names an x86 processor")
@pytest.mark.usefixtures("compiled")
def test_two_processors_write_no_file_in_common(kernels):
    first = cached(kernels)
    assert call(kernels, NUMBA_CPU_NAME="x86-64", NUMBA_CPU_FEATURES="") == "2 compiled"
    assert first.items() < cached(kernels).items()


def test_kernels_run_with_no_place_for_a_cache(kernels):
    # Not even root can make a folder inside a file.
    (file := kernels / "__pycache__").touch()
    assert call(kernels, NUMBA_CACHE_DIR="", HOME=file, XDG_CACHE_HOME=file) == "2 compiled"


def test_kernels_run_when_the_cache_cannot_be_written(kernels):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert call(kernels, full) == "2 compiled"
    assert not cached(kernels)


def test_ctrl_c_in_a_callback_of_the_compiler_is_not_swallowed(kernels):
    interrupt = """
import os, signal, time
from numba.core.codegen import CPUCodeLibrary
hook, sent = CPUCodeLibrary._object_getbuffer_hook.__func__, []
def interrupting(library, module):
    if not sent:
        sent.append(True)
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.2)
    return hook(library, module)
CPUCodeLibrary._object_getbuffer_hook = classmethod(interrupting)
"""
    assert call(kernels, interrupt) == "KeyboardInterrupt"


def test_compiling_frees_none_of_sages_garbage_on_its_own_thread(tmp_path):
    script = (
        "import gc, numpy\n"
        "from sage.all import factor, pari\n"
        "from sds_sage.kernels.search.sorting import partition\n"
        "cycle = [pari(n).factor() for n in range(2, 50)]\n"
        "firsts = [each[0] for each in cycle]\n"
        "cycle.append(cycle)\n"
        "del cycle, firsts\n"
        "partition(numpy.zeros((3, 1), 'u4'), 1, 0, numpy.zeros(2, 'u4'))\n"
        "gc.collect()\n"
        "print(factor(2**64 + 1), gc.isenabled())"
    )
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", script], env=settings, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("274177 * 67280421310721 True\n", "")
