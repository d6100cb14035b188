"""Finds and opens included files. Nothing else in the language reads the disk."""

import os
import stat

import mondrian
from mondrian.language.model.problems import quote
from mondrian.language.model.source import Source
from mondrian.language.syntax.lexer import normal

LIBRARY = os.path.join(os.path.dirname(os.path.abspath(mondrian.__file__)), "library")


class BadInclude(Exception):
    pass


class Includes:
    def __init__(self, working_folder: str = "") -> None:
        self._working_folder = working_folder

    def folders(self, including: Source) -> list[str]:
        beside = [os.path.dirname(including.path)] if including.path else []
        listed = filter(None, os.environ.get("MONDRIANPATH", "").split(os.pathsep))
        return [*beside, *listed, self._working_folder, LIBRARY]

    def find(self, name: str, including: Source) -> str:
        """Returns the path of the regular file that `name` means. Raises BadInclude."""
        if not name.strip():
            raise BadInclude('this include is empty; it names a file, as in "gm.mon"')
        # A name is typed in one Unicode form, and may be stored in the other.
        spellings = dict.fromkeys((name, normal(name), normal(name, "NFD")))
        irregular = None
        for folder in self.folders(including):
            for spelling in spellings:
                path = os.path.join(folder, spelling)
                if os.path.exists(path):
                    if os.path.isfile(path):
                        return path
                    irregular = path
        if irregular:
            raise BadInclude(f"cannot include {quote(name)}: it is not a regular file")
        raise BadInclude(
            f"cannot find {quote(name)} beside this file, along MONDRIANPATH, "
            "in the working directory or in the library"
        )

    def names(self, including: Source, subfolder: str = "") -> list[str]:
        """Lists the .mon files that could be included, less their subfolder."""
        found: set[str] = set()
        for folder in (os.path.join(f or ".", subfolder) for f in self.folders(including)):
            if os.path.isdir(folder) and os.access(folder, os.R_OK):
                found.update(name for name in os.listdir(folder) if name.endswith(".mon"))
        return sorted(found - {os.path.basename(including.path or "")})

    def load(self, path: str) -> Source:
        try:
            # Not blocking, in case the file has just turned into a pipe.
            with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as file:
                if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                    raise BadInclude(f"cannot include {quote(path)}: it is not a regular file")
                source = Source.from_file(file, path)
        except OSError as error:
            raise BadInclude(f"cannot read {quote(path)}: {error.strerror}") from None
        if source.is_midi:
            raise BadInclude(f"{quote(path)} is a MIDI file; `mondrian import` turns it into text")
        return source
