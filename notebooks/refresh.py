"""Runs the notebooks and stores their outputs: python notebooks/refresh.py [NOTEBOOK ...]"""

import base64
import io
import os
import sys
import tempfile
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from PIL import Image

NOTEBOOKS = sorted(Path(__file__).parent.glob("*.ipynb"))


def execute(notebook, folder):
    """Run every cell in `folder`, with this interpreter whichever other kernels are installed."""
    kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, kernel, timeout=600, startup_timeout=300, record_timing=False)
    client.coalesce_streams = True
    with tempfile.TemporaryDirectory() as settings:
        environment = os.environ | {"IPYTHONDIR": settings}
        environment.pop("MPLBACKEND", None)  # importing Streamlit sets it, which hides pyplot's figures
        client.execute(cwd=str(folder), env=environment, cleanup_kc=True)
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            # Matplotlib says so when its first search for fonts is slow.
            cell.outputs = [
                output for output in cell.outputs if "building the font cache" not in output.get("text", "")
            ]


def shrink(png):
    """A figure has few colours, and a palette stores it in a third of the bytes."""
    smaller = io.BytesIO()
    picture = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    picture.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(smaller, "png", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()


def refresh(path):
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        execute(notebook, folder)
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if "image/png" in output.get("data", {}):
                output.data["image/png"] = shrink(output.data["image/png"])
    nbformat.write(notebook, path)
    print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    for notebook_path in [Path(name) for name in sys.argv[1:]] or NOTEBOOKS:
        refresh(notebook_path)
