"""Names that Python accepts, from any text."""

import re
import unicodedata


def ascii_name(text: str) -> str:
    """Letters, digits and single underscores; accents are dropped and Greek is spelled out."""
    spelled = ""
    for letter in unicodedata.normalize("NFKD", text):
        title = unicodedata.name(letter, "")
        if title.startswith("GREEK"):
            spelled += title.split()[-1].lower()
        elif not unicodedata.combining(letter):
            spelled += letter
    return re.sub(r"[^A-Za-z0-9]+", "_", spelled).strip("_")
