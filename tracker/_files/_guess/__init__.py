"""Guessing a setup from a reports file alone."""

from tracker._files._guess._draft import Draft, check_draft_path, write_draft
from tracker._files._guess._setup import guess_setup

__all__ = ["Draft", "check_draft_path", "guess_setup", "write_draft"]
