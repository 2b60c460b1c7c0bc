"""Threads, forks, signals and memory."""

import gc
import multiprocessing
import signal
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import xylon

ENDLESS = "some $a in 1 to 99999999, $b in 1 to 99999999 satisfies string($a * $b) = ''"
SQUARE = xylon.xpath("xs:integer(a * a)")
INPUTS = [f"<a>{number}</a>" for number in range(200)]
SQUARES = [number * number for number in range(200)]
only_on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, signals and /proc")


def square(xml: str, program: xylon.Program = SQUARE) -> object:
    return program.run(xml).value


def test_threads_share_a_program() -> None:
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(square, INPUTS)) == SQUARES


def test_python_goes_on_while_a_program_runs(tmp_path: Path) -> None:
    # The program ends only when it sees a file, which this thread writes once the run has begun.
    started = threading.Event()
    engine = xylon.Engine(on_message=lambda _: started.set())
    wait = "some $n in trace(1) to 99999999999 satisfies uri-collection($folder || '?' || $n)"
    program = engine.xpath(wait, variables=["folder"])
    with ThreadPoolExecutor() as pool:
        run = pool.submit(program.run, params={"folder": tmp_path.as_uri()}, timeout=60)
        started.wait()
        for _ in range(100):
            threading.Event().wait(0.001)
        (tmp_path / "seen").touch()
        assert run.result().value is True


@only_on_linux
def test_programs_work_after_fork_and_in_new_processes() -> None:
    assert square("<a>3</a>") == 9
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map(square, INPUTS) == SQUARES
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(SQUARE.serialize, ["<a>3</a>"]) == b"9"


@only_on_linux
def test_ctrl_c_ends_a_run_whatever_it_catches() -> None:
    script = f"""
import signal, xylon
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    xylon.xquery("try {{ trace(1), {ENDLESS} }} catch * {{ 0 }}").run(timeout=60)
except KeyboardInterrupt:
    print(xylon.xpath("1 + 1").run())
"""
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", script], stdout=pipe, stderr=pipe) as process:
        assert process.stderr and process.stderr.readline()
        threading.Event().wait(0.2)
        process.send_signal(signal.SIGINT)
        assert process.communicate()[0] == b"2\n"


@only_on_linux
def test_a_signal_handler_may_use_xylon_and_raise_its_own_exception() -> None:
    def handler(*_: object) -> None:
        raise TimeoutError(square("<a>2</a>"))

    endless, previous = xylon.xpath(ENDLESS), signal.signal(signal.SIGALRM, handler)
    try:
        with pytest.raises(TimeoutError, match="4"):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            endless.run(timeout=60)
    finally:
        signal.signal(signal.SIGALRM, previous)


def test_a_cycle_through_a_function_is_collected() -> None:
    class Owner:
        def __init__(self) -> None:
            engine = xylon.Engine(functions={"Q{urn:e}f()": lambda: id(self)})
            self.program = engine.xpath("Q{urn:e}f()")

    owner = Owner()
    assert owner.program.run().value == id(owner)
    reference = weakref.ref(owner)
    del owner
    gc.collect()
    assert reference() is None


def resident_kilobytes() -> int:
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmRSS:"))


@only_on_linux
def test_a_million_runs_with_new_names_stay_in_flat_memory() -> None:
    engine = xylon.Engine(functions={"Q{urn:e}new($name as xs:string)": lambda name: f"n-{name}"})
    program = engine.xquery("element { Q{urn:e}new(name(*)) } { */@*, 1 idiv (count(*/@*)) }")
    before = 0
    for run in range(1_000_000):
        if run == 20_000:
            before = resident_kilobytes()
        if run % 10:
            assert program.run(f"<e{run} a{run}='1'/>")[0].text == "1"
        else:
            try:
                program.run(f"<e{run}/>")
            except xylon.DynamicError:
                pass
    assert resident_kilobytes() - before < 4096
