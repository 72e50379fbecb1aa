"""Rewords what `farm` says for someone who gave it arguments, and no flags or files."""

import re
from pathlib import Path

GENERATED_FILE = "experiment.toml"

# The flags that a function of this package has as arguments.
ARGUMENTS = (
    "by|daemon|family|max-nodes|max-states|nodes|out|prism|scenario|series|threads|trial|within|x|y"
)
# Quoted commands and the user's own lines match first, and so stay as they are.
FLAG = re.compile(
    r"`[^`\n]*`|\n  (?:at:|line) .*"
    rf"|'--(?P<quoted>{ARGUMENTS}) <\w+>'"
    rf"|(?<![^\s(])--(?P<bare>fresh|param|{ARGUMENTS})(?![\w-])"
)


def in_python_terms(text: str, scratch: Path) -> str:
    if (scratch / GENERATED_FILE).exists():
        file = re.escape(str(scratch / GENERATED_FILE))
        text = re.sub(rf"\n  at {file}:\d+\n  line \d+ \| (.*?),?(?=\n|$)", r"\n  at: \1", text)
        text = re.sub(rf"\n  at {file}:\d+|{file}: ", "", text)
        text = text.replace("relative to the experiment file", "relative to the working directory")
    return FLAG.sub(_as_argument, text.replace(f"{scratch}/", ""))


def _as_argument(found: re.Match[str]) -> str:
    match found["quoted"] or found["bare"]:
        case "fresh":
            return "fresh=True"
        case "param":
            return "`params`"
        case str(flag) if flag:
            return f"`{flag.replace('-', '_')}`"
    return found[0]
