"""The service under load, against the batch command: python -m benches.race.service

A quarter of the documents are cut short. Linux only, since it reads /proc.
"""

from __future__ import annotations

import argparse
import json
import os
import resource
import socket
import subprocess
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

# Requests that a connection sends before it reads an answer, so that no worker has to wait.
PIPELINED = 8


def ask(port: int, bodies: Sequence[bytes], expected: Sequence[bytes], rounds: int) -> None:
    head = b"POST /rules HTTP/1.1\r\nHost: a\r\nContent-Length: %d\r\n\r\n"
    requests = b"".join(head % len(body) + body for body in bodies)
    with socket.create_connection(("127.0.0.1", port)) as connection:
        responses = connection.makefile("rb")
        for _ in range(rounds):
            connection.sendall(requests)
            for report in expected:
                while responses.readline().strip():
                    pass
                if responses.readline() != report:
                    raise ValueError("the service and the command give different reports")


def load(port: int, bodies: Sequence[bytes], expected: Sequence[bytes], count: int) -> None:
    clients = 2 * (os.cpu_count() or 1)
    rounds = count // clients // len(bodies)
    with ProcessPoolExecutor(clients) as pool:
        for client in [pool.submit(ask, port, bodies, expected, rounds) for _ in range(clients)]:
            client.result()


def usage(process: int) -> tuple[float, float]:
    """The seconds of processor time that a process has used, and its resident megabytes."""
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    seconds = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return seconds, int(fields[21]) * resource.getpagesize() / 1e6


def batch(command: list[str | Path], bodies: Sequence[bytes], count: int) -> tuple[float, float]:
    """The seconds that the command takes for a document, by the clock and of processor time."""
    with tempfile.TemporaryDirectory() as folder:
        for number in range(count):
            Path(folder, f"{number}.xml").write_bytes(bodies[number % len(bodies)])
        os.sync()
        start, before = time.perf_counter(), os.times()
        subprocess.run([*command, folder], capture_output=True, check=False)
        seconds, after = time.perf_counter() - start, os.times()
    return seconds / count, (sum(after[2:4]) - sum(before[2:4])) / count


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benches.race.service", description=__doc__)
    parser.add_argument("document", type=Path)
    parser.add_argument("schemas", nargs="+", help="best as bytecode, which loads at once")
    parser.add_argument("--xylon", type=Path, default=Path("target/release/xylon"))
    parser.add_argument("--count", type=int, default=100_000, help="(default: 100,000)")
    options = parser.parse_args()
    whole = options.document.read_bytes()
    bodies = [whole[: len(whole) // 2] if at % 4 == 3 else whole for at in range(PIPELINED)]
    validate = [options.xylon, "validate", "--report=json"]
    validate += [f"--schema={schema}" for schema in options.schemas]
    reports = [
        subprocess.run(validate, input=it, capture_output=True, check=False) for it in bodies
    ]
    expected = [report.stdout for report in reports]
    print("valid:", [json.loads(report)["valid"] for report in expected])
    by_clock, by_processor = batch(validate, bodies, options.count // 5)
    serve = [options.xylon, "serve", "--listen=127.0.0.1:0", "rules=" + ",".join(options.schemas)]
    with subprocess.Popen(serve, stderr=subprocess.PIPE, text=True) as service:
        try:
            assert service.stderr
            port, share = int(service.stderr.readline().rpartition(":")[2]), options.count // 5
            for _ in range(5):
                start, before = time.perf_counter(), usage(service.pid)[0]
                load(port, bodies, expected, share)
                seconds, (after, megabytes) = time.perf_counter() - start, usage(service.pid)
                print(
                    f"{share / seconds:6.0f} a second,",
                    f"{by_clock * share / seconds:4.0%} of the batch;",
                    f"{by_processor * share / (after - before):4.0%} by processor time;",
                    f"{megabytes:.0f} MB",
                )
        finally:
            service.terminate()


if __name__ == "__main__":
    main()
