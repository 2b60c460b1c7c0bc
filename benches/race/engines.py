"""Xylon and its peers, behind one interface. Times are warm medians in milliseconds."""

from __future__ import annotations

import importlib
import importlib.util
import json
import shutil
import statistics
import subprocess
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

from .workloads import Workload

Timings = dict[str, float]

# What takes more seconds than this is timed once.
SLOWEST_REPEATED = 10


class Engine(Protocol):
    name: str

    def output(self, workload: Workload) -> bytes | None:
        """The serialized result, unless the engine can only parse the input."""

    def time(self, workload: Workload, seconds: float) -> Timings: ...


def installed_peers(scratch: Path) -> list[Engine]:
    peers: list[Engine] = []
    package = importlib.util.find_spec("saxon_he")
    if package and package.submodule_search_locations and shutil.which("java"):
        jars = Path(package.submodule_search_locations[0]).rglob("*.jar")
        peers.append(SaxonJvm(sorted(jars), scratch))
    if importlib.util.find_spec("saxonche"):
        peers.append(SaxonNative())
    if importlib.util.find_spec("lxml"):
        peers.append(Libxslt())
    return peers


def median(action: Callable[[], object], seconds: float) -> float:
    start = time.perf_counter()
    action()
    if (first := time.perf_counter() - start) > SLOWEST_REPEATED:
        return first * 1000
    times: list[float] = []
    end = time.perf_counter() + seconds
    while len(times) < 3 or time.perf_counter() < end:
        start = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - start)
        del result
    return statistics.median(times) * 1000


def phases(workload: Workload) -> list[str]:
    """A query compiles in microseconds, which would only pad the table."""
    wanted = {"compile": not workload.is_query, "parse": workload.times_parsing, "run": True}
    return [phase for phase, is_wanted in wanted.items() if is_wanted]


class Xylon:
    def __init__(self, binary: Path) -> None:
        self.binary = binary

    def call(self, command: str, workload: Workload, *options: str) -> bytes:
        line = [str(self.binary), command, str(workload.program), str(workload.input), *options]
        done = subprocess.run(line, capture_output=True, check=False)
        if done.returncode != 0:
            raise ValueError(done.stderr.decode(errors="replace"))
        return done.stdout

    def output(self, workload: Workload) -> bytes:
        return self.call("run", workload)

    def time(self, workload: Workload, seconds: float) -> Timings:
        wanted = [f"--only={phase}" for phase in phases(workload)]
        times = json.loads(self.call("bench", workload, "--json", f"--seconds={seconds}", *wanted))
        return {phase: times[f"{phase}_ms"] for phase in phases(workload)}


class SaxonJvm:
    """One JVM for the whole race, so that it only gets warmer."""

    name = "Saxon JVM"

    def __init__(self, jars: list[Path], scratch: Path) -> None:
        self.result = scratch / "saxon-result"
        driver = Path(__file__).with_name("SaxonDriver.java")
        command = ["java", "-Xss64m", "-cp", ":".join(map(str, jars)), str(driver)]
        self.jvm = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def ask(self, phase: str, workload: Workload, argument: object) -> str:
        assert self.jvm.stdin
        assert self.jvm.stdout
        request = [phase, workload.program, workload.input, argument]
        print(*request, sep="\t", file=self.jvm.stdin, flush=True)
        answer: str = self.jvm.stdout.readline().strip()
        if not answer or answer.startswith("error"):
            raise ValueError(f"{self.name} failed: {answer}")
        return answer

    def output(self, workload: Workload) -> bytes:
        self.ask("output", workload, self.result)
        return self.result.read_bytes()

    def time(self, workload: Workload, seconds: float) -> Timings:
        return {phase: float(self.ask(phase, workload, seconds)) for phase in phases(workload)}


class InProcess(ABC):
    """A peer with a Python API."""

    @abstractmethod
    def compile(self, workload: Workload) -> Any: ...

    @abstractmethod
    def parse(self, workload: Workload) -> Any: ...

    @abstractmethod
    def run(self, program: Any, document: Any) -> bytes: ...

    @abstractmethod
    def can_run(self, workload: Workload) -> bool: ...

    def time(self, workload: Workload, seconds: float) -> Timings:
        actions: dict[str, Callable[[], object]] = {"parse": lambda: self.parse(workload)}
        if self.can_run(workload):
            program, document = self.compile(workload), self.parse(workload)
            actions["compile"] = lambda: self.compile(workload)
            actions["run"] = lambda: self.run(program, document)
        return {
            name: median(actions[name], seconds) for name in phases(workload) if name in actions
        }

    def output(self, workload: Workload) -> bytes | None:
        if not self.can_run(workload):
            return None
        return self.run(self.compile(workload), self.parse(workload))


class SaxonNative(InProcess):
    """Its API cannot keep a compiled query, so it runs stylesheets only."""

    name = "Saxon native"

    def __init__(self) -> None:
        self.processor = importlib.import_module("saxonche").PySaxonProcessor(license=False)

    def can_run(self, workload: Workload) -> bool:
        return not workload.is_query

    def compile(self, workload: Workload) -> Any:
        compiler = self.processor.new_xslt30_processor()
        program = compiler.compile_stylesheet(stylesheet_file=str(workload.program))
        program.set_property("!encoding", "UTF-8")
        return program

    def parse(self, workload: Workload) -> Any:
        return self.processor.parse_xml(xml_file_name=str(workload.input))

    def run(self, program: Any, document: Any) -> bytes:
        return str(program.transform_to_string(xdm_node=document)).encode()


class Libxslt(InProcess):
    name = "libxml2/libxslt"

    def __init__(self) -> None:
        self.etree = importlib.import_module("lxml.etree")

    def can_run(self, workload: Workload) -> bool:
        return workload.is_xslt_1

    def compile(self, workload: Workload) -> Any:
        parser = self.etree.XMLParser(load_dtd=True, resolve_entities=True)
        return self.etree.XSLT(self.etree.parse(str(workload.program), parser))

    def parse(self, workload: Workload) -> Any:
        return self.etree.parse(str(workload.input))

    def run(self, program: Any, document: Any) -> bytes:
        return bytes(program(document))
