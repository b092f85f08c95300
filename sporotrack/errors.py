"""What the user is told about input that cannot be used, or only with care."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path


class InputError(ValueError):
    """Unusable input; the message names the file, the cause and the remedy."""


class DataWarning(UserWarning):
    """Something about the data that a reader of the result should know."""


_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def warn(message: str) -> None:
    """Issue a `DataWarning`, or add it to the notes that this thread is collecting."""
    notes = _notes.get()
    if notes is None:
        warnings.warn(message, DataWarning, stacklevel=3)
    elif message not in notes:
        notes.append(message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Collect this thread's warnings in a list; `warnings.catch_warnings` would mix up threads."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


def missing_extra(subject: str | Path, extra: str) -> InputError:
    """The error for an optional dependency that is not installed."""
    return InputError(
        f"{subject}: this needs the optional `{extra}` part. "
        f'In the sporotrack folder, run: python -m pip install ".[{extra}]"'
    )


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into an `InputError`."""
    try:
        yield
    except (InputError, DataWarning):
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except (PermissionError, IsADirectoryError) as error:
        raise InputError(f"{path}: {error.strerror}. Give a file that you can open.") from None
    except Exception as error:
        detail = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(
            f"{path}: cannot be read as {kind}; it may be truncated or damaged ({detail}). "
            "Copy or export it again."
        ) from error
