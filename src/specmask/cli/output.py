"""What `check`, `measure` and `recheck` do with a Result: print it, write it, and exit by it."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from specmask.cli.summary import print_summary
from specmask.cli.terminal import print_json
from specmask.cli.values import json_option
from specmask.compliance import Result

EXIT_STATUS = {None: 0, "pass": 0, "fail": 1, "inconclusive": 3}


@dataclass(frozen=True)
class Output:
    """Where a result goes."""

    as_json: bool = False


def output_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add the output flags to a command, which gets them as one argument, ``output: Output``."""

    @functools.wraps(function)
    def command(*args: Any, as_json: bool, **values: Any) -> Any:
        return function(*args, output=Output(as_json), **values)

    return json_option(command)


def deliver(result: Result, output: Output) -> int:
    """Print and write a result, and give the exit status."""
    if output.as_json:
        print_json({"schema": 1, "verdict": result.verdict, "results": [result.to_dict()]})
    else:
        print_summary(result)
    return EXIT_STATUS[result.verdict]
