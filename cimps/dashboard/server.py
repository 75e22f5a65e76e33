"""Streamlit's command line, less its one question to an outside host."""

from streamlit import net_util
from streamlit.web import cli


def _no_address() -> None:
    return None


if __name__ == "__main__":
    # Streamlit looks up this machine's public address when a request's origin is unfamiliar.
    net_util.get_external_ip = _no_address  # type: ignore[assignment]
    cli.main(prog_name="streamlit")
