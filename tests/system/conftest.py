import contextlib
import itertools

import pytest
from harness import Daemon
from servers import isolate_shared_memory, new_server

# These take long for what they add, so the main system tests leave them out.
LONG_FILES = {"test_model_fetch.py", "test_models.py", "test_network_libmapper.py"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "jack" in item.fixturenames:
            item.add_marker("uses_jack")
        if item.path.name in LONG_FILES:
            item.add_marker("long")
    # Tests that boot a guest start first, and then the long ones, so that no worker ends up alone.
    items.sort(key=lambda item: [not item.get_closest_marker(name) for name in ("timeout", "long")])


def pytest_runtest_logreport(report):
    """Shows a failure at once. pytest itself waits until all the tests have run."""
    if report.failed and hasattr(report, "node"):  # It has come from a worker.
        print(f"\nFAILED {report.nodeid}\n{report.longreprtext[-6000:]}", flush=True)


@pytest.fixture(scope="session", autouse=True)
def private_jack_registry():
    isolate_shared_memory()


@pytest.fixture
def jack(request):
    """A running server of the test's own."""
    with new_server(synchronous=not request.node.get_closest_marker("kills_clients")) as server:
        yield server


@pytest.fixture
def start_daemon(jack, tmp_path):
    """Starts a Daemon on `jack`, given a gig and Daemon's options."""
    numbers = itertools.count(1)
    with contextlib.ExitStack() as stack:

        def start(gig=None, **options):
            folder = tmp_path / f"daemon{next(numbers)}"
            return stack.enter_context(Daemon(jack, folder, gig, **options))

        yield start


@pytest.fixture
def daemon(start_daemon):
    return start_daemon()
