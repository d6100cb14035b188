"""Draws timing errors: for each sender, the share of notes that were further off than x."""

from math import log10

COLOURS = ["#d4201f", "#1b4fa0", "#c99700", "#222222"]
_LOWEST, _DECADES = 1e-6, 5  # seconds
_WIDTH, _HEIGHT, _LEFT, _TOP = 340, 220, 60, 40


def _panel(left, title, errors_by_sender):
    def x(seconds):
        return left + _WIDTH * min(log10(max(seconds, _LOWEST) / _LOWEST) / _DECADES, 1)

    def y(share):
        return _TOP + _HEIGHT * min(-log10(share) / 3, 1)

    yield f'<text x="{left}" y="{_TOP - 14}" font-weight="bold">{title}</text>'
    for decade, label in enumerate(["1 µs", "10 µs", "0.1 ms", "1 ms", "10 ms", "0.1 s"]):
        at = x(_LOWEST * 10**decade)
        yield f'<path d="M{at:.0f} {_TOP}v{_HEIGHT}" stroke="#ddd"/>'
        yield f'<text x="{at:.0f}" y="{_TOP + _HEIGHT + 16}" text-anchor="middle">{label}</text>'
    for share in (1, 0.1, 0.01, 0.001):
        yield f'<path d="M{left} {y(share):.0f}h{_WIDTH}" stroke="#ddd"/>'
        at = f'x="{left - 6}" y="{y(share) + 4:.0f}"'
        yield f'<text {at} text-anchor="end">{share * 100:g}%</text>'
    for colour, errors in zip(COLOURS, errors_by_sender.values(), strict=False):
        ranked = enumerate(sorted(errors))
        points = (f"{x(error):.0f},{y(1 - rank / len(errors)):.0f}" for rank, error in ranked)
        line = " ".join(dict.fromkeys(points))
        yield f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>'


def plot(errors_by_load):
    parts = []
    for number, (title, errors) in enumerate(errors_by_load.items()):
        parts += _panel(_LEFT + number * (_WIDTH + 80), title, errors)
    for number, (colour, sender) in enumerate(zip(COLOURS, errors, strict=False)):
        parts.append(f'<text x="{_LEFT + 210 * number}" y="325" fill="{colour}">■ {sender}</text>')
    caption = (
        "Share of notes that arrived further from their time than this. Further left is better."
    )
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 860 340" font-family="sans-serif" '
        'font-size="12"><rect width="860" height="340" fill="white"/>\n'
        + "\n".join(parts)
        + f'\n<text x="{_LEFT}" y="302">{caption}</text></svg>\n'
    )
