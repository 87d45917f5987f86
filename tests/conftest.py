"""Share the tests among pytest-xdist's workers so that nothing costly is built twice."""

import pytest

# Session fixtures that build something. Every test that uses one goes to the same worker.
# Add any new fixture of this kind here.
COSTLY = ["sample", "built"]


@pytest.hookimpl(tryfirst=True)  # before xdist reads the marks
def pytest_collection_modifyitems(config, items):
    if not config.pluginmanager.hasplugin("xdist"):
        return
    for item in items:
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        # tests/book asks for the small book by name, when a test's `which` says so.
        uses = [*getattr(item, "fixturenames", []), parameters.get("which")]
        # A file may define a fixture of the same name for itself alone.
        own = dir(getattr(item, "module", None))
        shared = [name for name in COSTLY if name in uses and name not in own]
        file = item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group(shared[0] if shared else file))
