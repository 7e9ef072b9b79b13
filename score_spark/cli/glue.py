"""The arguments of a job on AWS Glue, which hands the script its own settings among the user's."""

from collections.abc import Collection, Sequence
from difflib import get_close_matches

import click

_GLUE_FLAGS = {"--JOB_NAME", "--JOB_ID", "--JOB_RUN_ID"}  # any of these shows that the job runs on Glue
_TYPO_SIMILARITY = 0.85
_NOT_A_TYPO = "--conf"  # Glue's own, though it is as similar to --config as a typo would be


def without_glue_settings(
    arguments: Sequence[str], flags: Collection[str], switches: Collection[str]
) -> list[str]:
    """Drop each flag that is neither ours nor a typo for one of ours. Glue's own are too many to list.

    Glue takes arguments as pairs whose keys have two hyphens. So `--k 5` is `-k 5`, and a switch has a value.
    """
    if not _GLUE_FLAGS & {argument.partition("=")[0] for argument in arguments}:
        return list(arguments)
    groups: list[list[str]] = []
    for argument in arguments:
        if argument.startswith("--") or argument in flags or not groups:
            groups.append(argument.split("=", 1))
        else:
            groups[-1].append(argument)
    kept, dropped = [], []
    for name, *values in groups:
        name = name[1:] if name[1:] in flags else name
        value = "".join(values).lower()
        if name in switches and value in ("", "true", "false"):
            kept.append(_opposite(name) if value == "false" else name)
        elif name != _NOT_A_TYPO and get_close_matches(name, flags, cutoff=_TYPO_SIMILARITY):
            kept += [name, *values]
        else:
            dropped.append(name)
    click.echo(f"Left to Glue: {' '.join(dropped)}", err=True)
    return kept


def _opposite(switch: str) -> str:
    return f"--{switch[5:]}" if switch.startswith("--no-") else f"--no-{switch[2:]}"
