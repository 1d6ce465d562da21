"""`family`: print a hard instance."""

from typing import Annotated

import typer

from pibounds.verify.cli import options
from pibounds.verify.cli.output import fail, say_json, say_table


def family(
    name: Annotated[str | None, typer.Argument(help="Without it, the families are listed.")] = None,
    parameters: Annotated[list[str] | None, typer.Argument(metavar="[KEY=VALUE]...")] = None,
    as_json: options.Json = False,
) -> None:
    """Print a member of a hard family as an instance file."""
    from pibounds.instances import dumps, families

    if name is not None:
        print(dumps(families.family(name, **_parsed(parameters or []))), end="")
    elif as_json:
        listed = [
            {"name": key, "parameters": f.defaults, "rules": f.rules, "iterations": f.count}
            for key, f in families.FAMILIES.items()
        ]
        say_json({"families": listed})
    else:
        rows = [
            [key, " ".join(f"{k}={v}" for k, v in f.defaults.items()), ", ".join(f.rules), f.count]
            for key, f in families.FAMILIES.items()
        ]
        say_table(["family", "defaults", "hard for", "iterations"], rows)


def _parsed(pairs: list[str]) -> dict[str, str]:
    values = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals:
            fail(f"{pair!r} is not of the form KEY=VALUE")
        if key in values:
            fail(f"{key} is given twice")
        values[key] = value
    return values


def register(app: typer.Typer) -> None:
    app.command()(family)
