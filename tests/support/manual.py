"""Reads the examples of the manual."""

import re


def blocks(page):
    """Each fenced block's language and text, and the file name that the sentence before it gives."""
    found = re.findall(
        r"(?:Save this as `(\S+)`:\n\n)?^```(\w+)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE
    )
    return [(language, text, name) for name, language, text in found if language in ("sh", "python", "yaml", "csv")]
