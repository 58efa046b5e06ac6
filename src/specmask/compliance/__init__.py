"""Profiles, checks and verdicts."""

from specmask.compliance.judging import judge
from specmask.compliance.profile import Profile
from specmask.compliance.result import Result
from specmask.compliance.setup import Setup

__all__ = ["Profile", "Result", "Setup", "judge"]
