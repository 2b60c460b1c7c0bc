"""The other processors, each as an `Engine`."""

from __future__ import annotations

import importlib
import importlib.util
import os
import shutil
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from .engines import Engine, Timings, median, output_of
from .workloads import Workload

DRIVERS = Path(__file__).parent


def installed(jars: Path, scratch: Path) -> list[Engine]:
    peers: list[Engine] = []
    if shutil.which("javac"):
        peers += [peer(jars, scratch) for peer in (SaxonJvm, Basex) if any(jars.glob(peer.jar))]
    if importlib.util.find_spec("saxonche"):
        peers.append(SaxonNative())
    if importlib.util.find_spec("lxml"):
        peers.append(Libxslt())
    if shutil.which("c++") and (pugixml := Pugixml.build(scratch)):
        peers.append(pugixml)
    return peers


class Jvm:
    """A peer behind `Driver.java`. It has one JVM for the whole race, which only gets warmer."""

    name: str
    jar: str
    driver: str

    def __init__(self, jars: Path, scratch: Path) -> None:
        self.result = scratch / "result"
        classes = os.pathsep.join(map(str, [scratch, *sorted(jars.glob("*.jar"))]))
        sources = [DRIVERS / f"{name}.java" for name in ("Driver", self.driver)]
        output_of("javac", "-cp", classes, "-d", scratch, *sources)
        command = ["java", "-Xss64m", f"-Duser.home={scratch}", "-cp", classes, self.driver]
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

    def time(self, workload: Workload, phases: Sequence[str], seconds: float) -> Timings:
        return {phase: float(self.ask(phase, workload, seconds)) for phase in phases}


class SaxonJvm(Jvm):
    name, jar, driver = "Saxon JVM", "Saxon-HE-*.jar", "SaxonDriver"

    def can_run(self, workload: Workload) -> bool:
        return not workload.needs_exslt


class Basex(Jvm):
    name, jar, driver = "BaseX", "basex-*.jar", "BasexDriver"

    def can_run(self, workload: Workload) -> bool:
        return workload.is_query

    def time(self, workload: Workload, phases: Sequence[str], seconds: float) -> Timings:
        return super().time(workload, phases, seconds) if self.can_run(workload) else {}


class Pugixml:
    """A parser only."""

    name = "pugixml"

    def __init__(self, driver: Path) -> None:
        self.driver = driver

    @classmethod
    def build(cls, scratch: Path) -> Pugixml | None:
        driver, source = scratch / "pugixml", DRIVERS / "pugixml_driver.cpp"
        try:
            output_of("c++", "-std=c++17", "-O2", source, "-o", driver, "-lpugixml")
        except ValueError:
            return None
        return cls(driver)

    def can_run(self, workload: Workload) -> bool:
        return False

    def output(self, workload: Workload) -> bytes:
        raise ValueError(f"{self.name} runs no programs")

    def time(self, workload: Workload, phases: Sequence[str], seconds: float) -> Timings:
        return {"parse": float(output_of(self.driver, workload.input, str(seconds)))}


class InProcess(ABC):
    """A peer with a Python API."""

    @abstractmethod
    def compile(self, workload: Workload) -> Any: ...

    @abstractmethod
    def parse(self, workload: Workload) -> Any: ...

    @abstractmethod
    def run(self, program: Any, document: Any) -> bytes: ...

    def time(self, workload: Workload, phases: Sequence[str], seconds: float) -> Timings:
        actions: dict[str, Callable[[], object]] = {"parse": lambda: self.parse(workload)}
        if list(phases) != ["parse"]:
            program, document = self.compile(workload), self.parse(workload)
            actions["compile"] = lambda: self.compile(workload)
            actions["run"] = lambda: self.run(program, document)
            actions["unseen"] = lambda: self.run(program, self.parse(workload))
        return {phase: median(actions[phase], seconds) for phase in phases}

    def output(self, workload: Workload) -> bytes:
        return self.run(self.compile(workload), self.parse(workload))


class SaxonNative(InProcess):
    """Its API cannot keep a compiled query, so it runs stylesheets only."""

    name = "Saxon native"

    def __init__(self) -> None:
        self.processor = importlib.import_module("saxonche").PySaxonProcessor(license=False)

    def can_run(self, workload: Workload) -> bool:
        return not workload.is_query and not workload.needs_exslt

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
        return workload.is_xslt_1 and not workload.differs_in_libxslt

    def compile(self, workload: Workload) -> Any:
        parser = self.etree.XMLParser(load_dtd=True, resolve_entities=True)
        return self.etree.XSLT(self.etree.parse(str(workload.program), parser))

    def parse(self, workload: Workload) -> Any:
        return self.etree.parse(str(workload.input))

    def run(self, program: Any, document: Any) -> bytes:
        return bytes(program(document))
