import os
import shutil
import subprocess
import sys

import pytest
from filelock import FileLock

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")  # The tests run side by side, and their matrices are small.
os.environ.pop("STOPBOOK_DB", None)  # No test may touch a developer's own database.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Without bytecode, Prefect's server takes minutes to start.


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    """The folder of one real `stopbook demo`, shared by all test processes. Open its database only in a copy."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "demo"
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "published").exists():
            command = [sys.executable, "-m", "stopbook", "demo", folder]
            printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
            (folder / "printed.txt").write_text(printed)
    return folder


@pytest.fixture
def demo_copy(demo_folder, tmp_path, monkeypatch):
    """A copy of the demo's folder, as the working directory."""
    shutil.copytree(demo_folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def browser():
    from .pipeline.workbench.driver import chromium, chromium_path

    if chromium_path() is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("no chromium on PATH")
    with chromium() as launched:
        yield launched
