import socket

import pytest

from cimps.cli import dashboard, main


def test_no_command_opens_the_dashboard_on_loopback(monkeypatch):
    monkeypatch.setattr(dashboard.os, "execve", lambda _, command, __: pytest.fail(" ".join(command)))
    with pytest.raises(pytest.fail.Exception, match=r"app\.py --server\.address=127\.0\.0\.1$"):
        main([])


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["dashboard", "--port", str(port)]) == 2
    assert f"port {port}" in capsys.readouterr().err


def test_an_impossible_port_is_named(capsys):
    assert main(["dashboard", "--port", "70000"]) == 2
    assert "70000" in capsys.readouterr().err
