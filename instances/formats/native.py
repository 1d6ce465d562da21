"""The project's own JSON format, `pibounds-mdp/1`."""

import json
from collections.abc import Mapping
from typing import Any, TypeVar

from pibounds.instances.errors import InputError, located, quoted
from pibounds.instances.mdp import MDP, Action
from pibounds.instances.rationals import RationalLike

FORMAT = "pibounds-mdp/1"
MODEL_KEYS = ("format", "discount", "states", "start", "names")

T = TypeVar("T")
_KINDS = {dict: "an object", list: "a list", str: "a string", int: "a whole number"}


def parse_document(text: str) -> dict[str, Any]:
    """A JSON object. Numbers with a point or an exponent stay text, and never become floats."""
    try:
        document = json.loads(
            text,
            parse_float=str,
            parse_constant=str,
            parse_int=lambda digits: int(digits) if len(digits) < 100 else digits,
            object_pairs_hook=_without_duplicates,
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: broken JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    return expect(document, dict, "the file")


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {quoted(key)} stands twice in one object; keep one")
        result[key] = value
    return result


def expect(value: object, kind: type[T], what: str) -> T:
    if not isinstance(value, kind) or isinstance(value, bool):
        raise InputError(f"{what} must be {_KINDS[kind]}, not {quoted(value)}")
    return value


def required(document: Mapping[str, Any], key: str) -> Any:
    if key not in document:
        raise InputError(f'the key "{key}" is missing')
    return document[key]


def from_document(document: Mapping[str, Any], discount: RationalLike | None = None) -> MDP:
    if required(document, "format") != FORMAT:
        raise InputError(
            f"format: unknown version {quoted(document['format'])}; this release reads {FORMAT}"
        )
    states = []
    for state, listed in enumerate(expect(required(document, "states"), list, "states")):
        actions = []
        for number, action in enumerate(expect(listed, list, f"state {state}")):
            with located(f"state {state}, action {number}"):
                actions.append(_action(expect(action, dict, "an action")))
        states.append(actions)
    start, names = document.get("start"), document.get("names")
    return MDP(
        states,
        required(document, "discount") if discount is None else discount,
        None if start is None else expect(start, list, "start"),
        None if names is None else [expect(x, str, "a name") for x in expect(names, list, "names")],
    )


def _action(action: Mapping[str, Any]) -> Action:
    successors = {}
    for key, p in expect(required(action, "next"), dict, "next").items():
        if not (key.isascii() and key.removeprefix("-").isdigit() and len(key) < 20):
            raise InputError(f"successor {quoted(key)} is not the number of a state")
        if int(key) in successors:
            raise InputError(f"successor {int(key)} stands twice")
        successors[int(key)] = p
    name = action.get("name")
    return Action(
        required(action, "reward"), successors, None if name is None else expect(name, str, "name")
    )


def to_document(mdp: MDP) -> dict[str, Any]:
    states = [
        [
            ({} if action.name is None else {"name": action.name})
            | {"reward": str(action.reward), "next": {str(j): str(p) for j, p in action.row}}
            for action in actions
        ]
        for actions in mdp.states
    ]
    names = {} if mdp.names is None else {"names": list(mdp.names)}
    model = {"discount": str(mdp.discount), "states": states, "start": list(mdp.start)}
    return {"format": FORMAT, **model, **names}


def format_document(document: Mapping[str, Any]) -> str:
    """JSON with one line for each key, and one for each action."""
    lines = [f" {json.dumps(key)}: {_format_value(key, value)}" for key, value in document.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _format_value(key: str, value: Any) -> str:
    if key != "states":
        return json.dumps(value)
    states = ("  [" + ",\n   ".join(map(json.dumps, actions)) + "]" for actions in value)
    return "[\n" + ",\n".join(states) + "\n ]"
