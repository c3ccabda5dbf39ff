"""Messages advise the command line's options, which the window and Python do not have."""

import re

_ADVICE = re.compile(r"[.;,] [^.;]*?(--\w|set columns\.).*", re.DOTALL)


def without_options(message: str) -> str:
    return _ADVICE.sub(".", message)


def for_python(message: str) -> str:
    """With what the caller of `track` can do instead."""
    if unit := re.search(r"--unit (\w+)=(\w+)", message):
        remedy = f"Otherwise give the unit in the heading, as in '{unit[1]} ({unit[2]})'."
    elif re.search(r"--column \w+=", message):
        remedy = "Rename the columns, or name them in a setup."
    elif re.search(r"--(set|position|lat-lon) ", message):
        remedy = "A setup can say."
    else:
        return message
    return f"{without_options(message)} {remedy}"
