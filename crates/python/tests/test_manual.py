import re
import subprocess
import sys
from pathlib import Path

MANUAL = Path(__file__).parents[3] / "docs/python.md"


def test_the_manuals_examples_run(tmp_path):
    """All but the one for Slurm, which is marked `py`. The Dask one needs a process of its own."""
    *local, on_dask = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), flags=re.DOTALL)
    for script in "\n".join(local), "import pfcsim\n" + on_dask:
        (tmp_path / "example.py").write_text(script)
        ended = subprocess.run([sys.executable, "example.py"], cwd=tmp_path, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stderr
    assert (tmp_path / "pfc-results/results.csv").exists()
