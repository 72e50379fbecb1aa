"""A rule that is given as text."""

import hashlib
from dataclasses import dataclass, field

from ._error import FarmError, kind_of

# A name becomes that of a file, which may have 255 bytes.
MAX_NAME_BYTES = 200


@dataclass(frozen=True)
class Rule:
    """An algorithm in the language of rule files, for `algorithm=` and for `check`.

    Attributes:
        text: What the rule file would hold.
        name: Its name in the results. By default it derives from the text, so that an edited
            rule is another algorithm.
    """

    text: str = field(repr=False)
    name: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.text, str):
            raise FarmError(
                f"a Rule is made of text, not of {kind_of(self.text)}",
                "give the rule's text, or give the path of its file in place of the Rule",
            )
        if self.name == "":
            digest = hashlib.sha256(self.text.encode(errors="replace")).hexdigest()
            object.__setattr__(self, "name", f"rule-{digest[:8]}")
        if not _is_file_name(self.name):
            raise FarmError(
                f"{self.name!r} cannot be the name of a rule",
                f"give up to {MAX_NAME_BYTES} bytes of printable text without slashes",
            )


def _is_file_name(name: object) -> bool:
    if not isinstance(name, str) or not name.isprintable():
        return False
    return "/" not in name and len(name.encode()) <= MAX_NAME_BYTES
