"""`gphh train-drl`."""

from typing import Any

import click

from gphh.commands.console import note, progress_display, say, say_json
from gphh.commands.options import json_option, scenario_options


@click.command("train-drl")
@scenario_options
@click.option(
    "--out", metavar="FILE", default="policy.npz", show_default=True, help="The policy file."
)
@click.option("--seed", type=int, help="The same seed gives the same policy.  [default: 0]")
@click.option("--episodes", type=int, help="Training instances to learn from.  [default: 20]")
@click.option("--resume", is_flag=True, help="Continue from the checkpoint beside --out.")
@json_option
def command(as_json: bool, **options: Any) -> None:
    """Train a neural policy, which can be used wherever a rule can.

    The best network is chosen on validation instances and scored on test instances. An existing
    policy file is kept as a copy. Ctrl-C saves the best policy so far. Training needs PyTorch;
    using a policy does not.
    """
    from gphh.api.train_drl import train_drl

    with progress_display("Training") as progress:
        result = train_drl(progress=progress, **options)
    if as_json:
        facts = {name: value for name, value in vars(result).items() if name != "policy"}
        say_json(facts | {"episodes": len(result.curve), "out": options["out"]})
    else:
        say(str(result))
    for text in result.notes:
        note(text)
    episodes = f"{len(result.curve)} episode{'s' * (len(result.curve) > 1)}"
    note(f"Wrote {options['out']}: {episodes}, {result.seconds:.0f} s.")
