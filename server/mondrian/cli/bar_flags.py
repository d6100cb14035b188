"""`--from-bar` and `--to-bar`."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace


def declare_bars(parser: ArgumentParser) -> None:
    parser.add_argument("--from-bar", type=_bar, metavar="N", help="begin with that bar, from 1")
    parser.add_argument("--to-bar", type=_bar, metavar="N", help="end with that bar")


def _bar(text: str) -> int:
    if not text.isdecimal() or len(text) > 12 or not int(text):
        raise ArgumentTypeError(f"{text!r} is no bar; they count from 1")
    return int(text)


def bars_of(options: Namespace) -> tuple[int, int | None] | None:
    first, last = options.from_bar, options.to_bar
    if first and last and last < first:
        options.usage_error(
            f"--to-bar {last} is before --from-bar {first}; it takes {first} or more"
        )
    return (first or 1, last) if first or last else None
