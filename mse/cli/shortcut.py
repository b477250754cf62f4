"""mse shortcut"""

import typer

import mse
from mse.cli import result_options as options


def shortcut(result: options.Result, last: options.Last = None) -> None:
    """Estimate the shortcut assessment's settings from a run with the full one, as lines for a strategy's table."""
    from mse.reports.text.shortcut import shortcut_toml

    dataset = options.open_result(result, last)
    typer.echo(shortcut_toml(mse.estimate_shortcut(dataset, last=last)), nl=False)
    options.stop_if_unsound(mse.summarize(dataset, metrics=[]))
