"""Shows how far a long job has come. A short one shows nothing, and does not load tqdm."""

from __future__ import annotations

import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import NoReturn

    from tqdm import tqdm

_PATIENCE = 0.5  # seconds
_STEPS = 1000


class ProgressBar:
    def __init__(self) -> None:
        self._due = time.monotonic() + _PATIENCE
        self._bar: tqdm[NoReturn] | None = None

    def __enter__(self) -> ProgressBar:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def show(self, doing: str, share: float) -> None:
        if time.monotonic() < self._due:
            return
        if self._bar is None:
            from tqdm import tqdm

            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
            self._bar = tqdm(desc=doing, total=_STEPS, bar_format=layout, leave=False)
        self._due = time.monotonic() + 0.1
        self._bar.n = int(_STEPS * min(share, 1))
        self._bar.set_description_str(doing)
