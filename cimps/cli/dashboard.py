"""``cimps dashboard``: serve the dashboard."""

import argparse
import os
import socket
import subprocess
import sys
from typing import Any

from cimps.dashboard.location import app_folder


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "dashboard", help="open the dashboard", description="Serve the dashboard until Ctrl-C."
    )
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free one from 8501")
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        metavar="H",
        help="the address to listen on; the default, 127.0.0.1, admits this computer alone",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    return parser


def execute(args: argparse.Namespace) -> int:
    _check_address(args.host, args.port)
    command = [sys.executable, "-m", "cimps.dashboard.server", "run", str(app_folder() / "app.py")]
    command += [f"--server.address={args.host}"]
    if args.host in ("0.0.0.0", "::"):
        # The address that Streamlit prints for the class.
        command += [f"--browser.serverAddress={socket.gethostname()}"]
    if args.port is not None:
        command += [f"--server.port={args.port}"]
    if args.no_browser:
        command += ["--server.headless=true"]
    # Viewers already run side by side; BLAS threads on top of that only slow them.
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    if os.name == "posix":  # become the server, so that signals reach it
        os.execve(sys.executable, command, environment)
    return subprocess.call(command, env=environment)


def _check_address(host: str, port: int | None) -> None:
    if port is not None and not 1 <= port <= 65535:
        raise ValueError(f"--port is {port}: a port is a number from 1 to 65535")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port or 0), family=family).close()
    except OSError as error:
        place = host if port is None else f"{host}, port {port}"
        raise ValueError(
            f"cannot listen on {place} ({error.strerror}): choose another --port or --host"
        ) from None
