"""``cimps-tr``, our extension: CiMPS's guided sampling with a trust-region search on surrogates."""

from cimps.core.trust.loop import run

__all__ = ["run"]
