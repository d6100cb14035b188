"""Shows how far a long job has come. A short one shows nothing, and does not load tqdm."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import NoReturn

    from tqdm import tqdm

_QUIET_REPORTS = 200  # reports, which come a millisecond or two apart
_STEPS = 1000


class ProgressBar:
    def __init__(self, quiet_reports: int = _QUIET_REPORTS, clock: str = "{elapsed}") -> None:
        self._quiet_reports = quiet_reports
        self._clock = clock
        self._reports = 0
        self._bar: tqdm[NoReturn] | None = None

    def __enter__(self) -> ProgressBar:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def show(self, doing: str, share: float) -> None:
        self._reports += 1
        if self._reports < self._quiet_reports:
            return
        if self._bar is None:
            from tqdm import tqdm

            layout = "{desc} {percentage:3.0f}%|{bar}| " + self._clock
            self._bar = tqdm(desc=doing, total=_STEPS, bar_format=layout, leave=False, miniters=0)
        self._bar.set_description_str(doing, refresh=False)
        self._bar.n = int(_STEPS * min(max(share, 0), 1))
        self._bar.update(0)
