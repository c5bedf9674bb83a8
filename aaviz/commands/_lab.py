"""``aaviz lab``: the notebooks in a working folder, and JupyterLab on the first of them."""

import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_FOLDER_FLAGS = ("--ServerApp.root_dir", "--notebook-dir")


def split_words(words: list[str]) -> tuple[list[str], list[str]]:
    """The folder, wherever it stands or by whichever flag it is named; and JupyterLab's flags."""
    from jupyterlab.labapp import LabApp

    switches = {"--version"} | {
        f"-{'-' * (len(name) > 1)}{name}" for name in LabApp.flags if isinstance(name, str)
    }
    folder: list[str] = []
    flags: list[str] = []
    rest = (word for word in words if word != "--")
    for word in rest:
        flag, equals, value = word.partition("=")
        if flag in _FOLDER_FLAGS:
            folder = [value if equals else next(rest, "")]
        elif word.startswith("-"):
            flags += [word] if equals or word in switches else [word, *itertools.islice(rest, 1)]
        elif folder or (flags and Path(word).is_file()):  # a notebook to open
            flags.append(word)
        else:
            folder = [word]
    return folder, flags


def working_folder(folder: Path | None) -> Path:
    """A folder that has every notebook. Those that it had already are left as they are."""
    installed = (_PACKAGE / "notebooks").is_dir()
    source = (_PACKAGE if installed else _PACKAGE.parent) / "notebooks"
    if folder is None and not installed and Path.cwd().resolve().is_relative_to(_PACKAGE.parent):
        return source
    folder = (folder or Path("aaviz-notebooks")).resolve()
    if folder.is_file():
        raise NotADirectoryError(f"{folder} is a file, not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    for notebook in source.glob("*.ipynb"):
        if not os.path.lexists(folder / notebook.name):
            shutil.copyfile(notebook, folder / notebook.name)
    return folder


def launch(folder: Path, flags: list[str]) -> int:
    """JupyterLab with its token, on loopback. The user's flags replace our settings."""
    ours = {
        _FOLDER_FLAGS: str(folder),
        ("--LabApp.default_url",): "/lab/tree/01-start.ipynb",
        ("--ServerApp.ip", "--ip"): "127.0.0.1",
    }
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in most containers
        print("aaviz: running as root, so the notebooks run as root too", file=sys.stderr)
        ours["--ServerApp.allow_root", "--allow-root"] = "True"
    given = {flag.split("=")[0] for flag in flags}
    settings = [f"{names[0]}={value}" for names, value in ours.items() if given.isdisjoint(names)]
    command = [sys.executable, "-m", "jupyterlab", *settings, *flags]
    # A folder of settings adds our extensions to the user's; a flag would replace theirs.
    folders = [os.environ.get("JUPYTER_CONFIG_PATH"), str(_PACKAGE / "commands" / "jupyter")]
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, folders))
    print(f"The notebooks are in {folder}", flush=True)
    if os.name == "posix":
        os.execv(sys.executable, command)
    return subprocess.call(command)
