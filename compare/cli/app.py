"""Turning a function of a `Job` into a command with shared flags, progress and plain errors."""

import functools
import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import compare

from .flags import OUTPUT, Flag

app = typer.Typer(
    help="Track sporozoites in pillar arrays and compare them with the bent-rod model. Start with: "
    "sporo demo -o demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def option(help: str, *names: str, **more: Any) -> Any:
    """An option whose help states its default itself."""
    return typer.Option(*names, help=help, show_default=False, **more)


def command(
    name: str, *groups: Sequence[Flag], needs_out: bool = True
) -> Callable[[Callable[..., str]], Any]:
    """Register a function that takes its own arguments and `job`, and returns a summary."""
    flags = [flag for group in (*groups, OUTPUT) for flag in group]

    def register(function: Callable[..., str]) -> Any:
        @functools.wraps(function)
        def run(out: Path | None, **values: Any) -> None:
            given = {
                flag.name: value
                for flag in flags
                if (value := values.pop(flag.name)) is not None and value is not False
            }
            with plain_messages(), _progress() as progress:
                summary = function(job=_job(out or "", flags, given, progress), **values)
            typer.echo(summary + (f"\nResults are in {out}" if out else ""))

        def parameter(name: str, annotation: Any, default: Any) -> inspect.Parameter:
            return inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=default
            )

        own = [
            parameter(p.name, p.annotation, p.default)
            for p in inspect.signature(function).parameters.values()
            if p.name != "job"
        ]
        out = parameter(
            "out",
            Annotated[Path | None, option("Folder for the results. No default.", "-o", "--out")],
            inspect.Parameter.empty if needs_out else None,
        )
        shared = [
            parameter(
                f.name,
                Annotated[
                    f.kind | None, option(f.help, "--" + f.name.replace("_", "-"), rich_help_panel=f.panel)
                ],
                None,
            )
            for f in flags
        ]
        run.__signature__ = inspect.Signature([*own, out, *shared])  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in [*own, out, *shared]}
        return app.command(name)(run)

    return register


def pairs(text: str, flag: str) -> dict[str, str]:
    """Read NAME=VALUE,NAME=VALUE."""
    parts = [part.partition("=") for part in text.split(",")]
    if not all(name.strip() and value.strip() for name, _, value in parts):
        raise typer.BadParameter(f"{text!r} is not of the form NAME=VALUE,NAME=VALUE.", param_hint=flag)
    return {name.strip(): value.strip() for name, _, value in parts}


def _job(out: Path | str, flags: Sequence[Flag], given: dict[str, Any], progress: Any) -> Any:
    settings = compare.Settings.read(given["config"]) if "config" in given else compare.Settings()
    for flag in flags:
        if flag.setting and flag.name in given:
            section, name = flag.setting.split(".")
            value = pairs(given[flag.name], "--columns") if flag.name == "columns" else given[flag.name]
            settings = settings.changed({section: {name: value}}, source="--" + flag.name.replace("_", "-"))
    workers = compare.Workers(given.get("jobs"), given.get("scheduler"), progress)
    return compare.Job(out, settings, given.get("seed", 0), workers, "overwrite" in given)


@contextmanager
def plain_messages() -> Iterator[None]:
    """Print warnings and errors as lines, with no traceback."""
    from sporomodel import ModelError
    from sporotrack.errors import InputError, collected_warnings

    problem = None
    with collected_warnings() as notes:
        try:
            yield
        except (InputError, ModelError) as error:
            problem = str(error)
        except MemoryError:
            problem = "The computer ran out of memory. Crop the input, or lower --jobs."
        except OSError as error:
            problem = (
                f"{error.filename or 'A file'}: {error.strerror or error}. Check the path and the free space."
            )
        finally:
            for note in notes if problem is None else ():
                typer.echo(f"Note: {note}", err=True)
    if problem is not None:
        typer.echo(f"Error: {problem}", err=True)
        raise typer.Exit(1)


@contextmanager
def _progress() -> Iterator[Callable[[str, int, int], None] | None]:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    if not console.is_terminal:
        yield None
        return
    with Progress(console=console, transient=True) as bar:
        task = bar.add_task("Working (the first run also compiles)", total=None)
        yield lambda stage, done, total: bar.update(task, description=stage, completed=done, total=total + 1)
