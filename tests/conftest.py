import hashlib
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parents[1]

# numba's cache goes stale when a callee in another file changes, so each state of the kernels gets its own.
_sources = (
    file.read_bytes()
    for package in ("sporotrack", "sporomodel", "compare")
    for file in sorted((ROOT / package).rglob("*.py"))
)
_digest = hashlib.sha256(
    b"".join(source for source in _sources if b"@kernel" in source or b"numba" in source)
).hexdigest()[:12]
os.environ["NUMBA_CACHE_DIR"] = str(Path(tempfile.gettempdir()) / f"sporotrack-kernels-{_digest}")
os.environ["PYTHONPATH"] = str(ROOT)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def samples():
    return ROOT / "data_samples"


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("SPORO_TEST_DATA"):
        pytest.skip("SPORO_TEST_DATA does not name the folder of public data")
    return Path(os.environ["SPORO_TEST_DATA"])


@pytest.fixture
def notes():
    """The data warnings that the test causes."""
    from sporotrack.errors import collected_warnings

    with collected_warnings() as collected:
        yield collected


@pytest.fixture
def sporo(capsys):
    """Run the command in this process; returns its exit code and all that it printed."""
    from compare.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return stopped.value.code, printed.out + printed.err

    return run
