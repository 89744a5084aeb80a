"""`hta explore`: serve the explorer on a config's sweep."""

import gc
import os
import signal
import warnings
import webbrowser
from pathlib import Path

from hta.config.study import load_study
from hta.errors import ConfigError, RunError, choose


def serve(config: Path | None, name: str | None, port: int, opens_browser: bool) -> None:
    # There is nothing to save, so a signal need not wait for a kernel or the compiler.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    keys = None
    if config:
        sweeps = load_study(config).sweeps
        keys = sweeps[choose("sweep", name, sweeps) if name else next(iter(sweeps))].describe()
    elif name:
        raise ConfigError("--sweep names a sweep of a config; give the config too")
    try:
        from hta.explorer import scene, server
    except ModuleNotFoundError as error:
        raise RunError(str(error)) from None
    with warnings.catch_warnings(action="ignore"):  # The page shows them.
        first = scene.scene_of(keys or server.described(server.STANDARD_MAP))
    gc.set_threshold(700)  # Python's own; under the command's, old pictures pile up.
    explorer = server.Explorer(first, port)
    print(f"Open {explorer.url}\nCtrl-C ends it.", flush=True)
    if opens_browser:
        _open(explorer.url)
    while True:
        signal.pause()


def _open(url: str) -> None:
    """Through a private file, since other users can read a browser's command line."""
    page = Path(os.environ.get("XDG_RUNTIME_DIR") or Path.home()) / ".hta-explorer.html"
    page.unlink(missing_ok=True)
    page.touch(0o600, exist_ok=False)
    page.write_text(f'<meta http-equiv="refresh" content="0; url={url}">', "utf-8")
    webbrowser.open(page.as_uri())
