"""Control characters, which a terminal would act on instead of showing them."""

import re

# Controls, line and paragraph separators, bidirectional overrides and isolates, and lone surrogates.
UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str, keep: str = "") -> str:
    """The text with whatever could steer a terminal spelt out, as in `\\x1b`, unless it is in `keep`."""
    return UNSAFE.sub(lambda found: found[0] if found[0] in keep else ascii(found[0])[1:-1], text)
