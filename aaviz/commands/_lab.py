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
    """Split the words after `aaviz lab` into the folder, if any, and JupyterLab's own flags.

    The folder may stand anywhere, or be named by one of JupyterLab's flags for it.
    """
    from jupyterlab.labapp import LabApp

    # These flags take no value, so the word after one of them may be the folder.
    names = [name for name in LabApp.flags if isinstance(name, str)]
    switches = {"--version", *(f"--{name}" if len(name) > 1 else f"-{name}" for name in names)}
    folder: list[str] = []
    flags: list[str] = []
    rest = (word for word in words if word != "--")
    for word in rest:
        flag, equals, value = word.partition("=")
        if flag in _FOLDER_FLAGS:
            folder = [value if equals else next(rest, "")]
        elif word.startswith("-"):
            flags.append(word)
            if not equals and word not in switches:  # the next word is this flag's value
                flags.extend(itertools.islice(rest, 1))
        elif folder or (flags and Path(word).is_file()):
            # After the folder or a flag, this is a notebook for JupyterLab to open.
            flags.append(word)
        else:
            folder = [word]
    return folder, flags


def working_folder(folder: Path | None) -> Path:
    """Return the folder to serve, after copying into it the notebooks that it lacks.

    With no folder given, it is ./aaviz-notebooks, or the checkout's own notebooks if we are run
    from within a checkout. No file is ever overwritten.
    """
    installed = (_PACKAGE / "notebooks").is_dir()
    source = (_PACKAGE if installed else _PACKAGE.parent) / "notebooks"
    if folder is None and not installed and Path.cwd().resolve().is_relative_to(_PACKAGE.parent):
        return source
    folder = (folder or Path("aaviz-notebooks")).expanduser().resolve()
    if folder.is_file():
        raise NotADirectoryError(f"{folder} is a file, not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    for notebook in source.glob("*.ipynb"):
        if not os.path.lexists(folder / notebook.name):
            shutil.copyfile(notebook, folder / notebook.name)
    return folder


def launch(folder: Path, flags: list[str]) -> int:
    """Run JupyterLab on the folder, on loopback and with its token.

    The user's flags replace our settings. On POSIX it takes over this process, and does not return.
    """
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
    # -P keeps a random.py of the user's from hiding the library's.
    command = [sys.executable, "-P", "-m", "jupyterlab", *settings, *flags]
    # A folder of settings adds our extensions to the user's; a flag would replace theirs.
    folders = [os.environ.get("JUPYTER_CONFIG_PATH"), str(_PACKAGE / "commands" / "jupyter")]
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, folders))
    print(f"The notebooks are in {folder}", flush=True)
    if os.name == "posix":
        os.execv(sys.executable, command)
    return subprocess.call(command)
