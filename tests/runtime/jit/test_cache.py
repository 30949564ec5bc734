"""Compiled code is never stale, and trouble with its cache costs only time."""

import errno
import os
import signal
import sys
import time
import tracemalloc

import numpy as np
import pytest
from numba import types

from runtime import jit
from runtime.execution import cache, files, progress
from runtime.jit import machine

TEXT = """
from runtime.jit import strict_kernel, strict_part

FACTOR = {factor}

@strict_part
def scaled(x):
    return FACTOR * x

@strict_kernel
def f(x):
    return scaled(x) + 1.0
"""


def defined(factor):
    namespace = {"__name__": "runtime"}
    exec(TEXT.format(factor=factor), namespace)
    return namespace["f"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    return tmp_path / "kernels"


@pytest.fixture
def assembled(monkeypatch):
    """A list that grows whenever machine code is made."""
    made, assemble = [], machine.assemble
    monkeypatch.setattr(machine, "assemble", lambda *a: made.append(1) or assemble(*a))
    return made


def test_only_a_change_to_what_a_kernel_uses_compiles_it_again(folder, assembled):
    assert [defined(factor)(1.0) for factor in (2.0, "2.0  # a remark\n\n", 3.0)] == [3, 3, 4]
    assert len(assembled) == 2


def test_a_kernel_that_is_also_a_callee_loads_in_either_order(python):
    calls = ["near(0.1, like)", "exact(2.0, like)"]
    for order in (calls[::-1], calls):
        script = (
            "import numpy as np; from runtime.intervals import exact, near;"
            f"like = np.zeros((1, 6)); print(sum(model[0, 0] for model in [{','.join(order)}]))"
        )
        assert python("-c", script).out == "2.1\n"


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:-9] + bytes(9)]
)
def test_a_damaged_entry_is_made_again(folder, assembled, damage):
    defined(2.0)(1.0)
    for path in folder.iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert [defined(2.0)(1.0), defined(2.0)(1.0), len(assembled)] == [3, 3, 2]


def test_an_unwritable_cache_serves_nothing_stale(folder):
    folder.write_text("a file, where the folder should be")
    assert [defined(2.0)(1.0), defined(3.0)(1.0)] == [3, 4]


def test_a_full_disk_leaves_no_torn_entry(folder, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(files.os, "replace", full)
    assert defined(2.0)(1.0) == 3
    assert list(folder.iterdir()) == []


@pytest.fixture
def interruptible():
    """A job in a shell's background starts with Ctrl-C ignored."""
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, handler)


def test_ctrl_c_in_a_callback_from_llvm_is_raised_and_the_code_is_kept(
    folder, assembled, monkeypatch, interruptible
):
    def interrupt(library, _):
        signal.raise_signal(signal.SIGINT)

    hook = property(lambda library: True, interrupt)
    f = defined(2.0)
    monkeypatch.setattr(machine._Executable, "_compiled", hook, raising=False)
    with pytest.raises(KeyboardInterrupt):
        f(1.0)
    monkeypatch.delattr(machine._Executable, "_compiled")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert [f(1.0), defined(2.0)(1.0), len(assembled)] == [3, 3, 1]


def test_the_least_recently_used_entries_go_and_nothing_else(folder):
    folder.mkdir()
    names = ["a" * 32, "b" * 32, "c" * 32, "notes.txt"]
    for age, name in enumerate(names):
        (folder / name).write_bytes(bytes(100))
        os.utime(folder / name, (0, time.time() - 100 * (age + 1)))
    cache.read_and_mark(folder / names[2])
    cache.trim(250)
    assert sorted(path.name for path in folder.iterdir()) == [names[0], *names[2:]]


def test_a_terminal_is_told_what_is_being_compiled(folder, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_on_terminal", lambda: True)
    defined(2.0)(1.0)
    assert "compiling f" in capsys.readouterr().err
    defined(2.0)(1.0)
    assert capsys.readouterr().err == ""


@jit.strict_part
def first_of_row(x, i):
    return x[i][0]


@jit.strict_kernel
def apply(function, x):
    copy = np.empty((1000, 1))
    copy[0, 0] = x[0, 0]
    return function(first_of_row(copy, 0) + first_of_row(x, 0))


def test_a_kernel_takes_another_as_an_argument_and_leaks_nothing(folder, assembled):
    function = types.FunctionType(types.float64(types.float64))
    apply.compile((function, types.float64[:, ::1]))
    apply.disable_compile()
    assert len(list(folder.iterdir())) == 3  # the part, and the kernel's two stages
    f, x = defined(2.0), np.ones((1, 1))
    assert (apply(f, x), apply(defined(3.0), x)) == (5, 7)
    references = sys.getrefcount(x)
    tracemalloc.start()
    for _ in range(100):
        apply(f, x)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert (sys.getrefcount(x), held < 400_000) == (references, True)
