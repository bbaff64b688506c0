"""Language packs: word clusters, case statistics and place names. See docs/packs.md."""

from .loading import LANGUAGES, pack_rules

__all__ = ["LANGUAGES", "pack_rules"]
