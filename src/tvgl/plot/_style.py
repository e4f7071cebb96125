"""Colours and shapes that colour-blind readers can tell apart."""

# The palette of Okabe and Ito, with dark grey for black. Each further round of it changes in
# shade and in shape, which does not depend on colour vision. None is pale, which stands for doubt.
_PALETTE = ("0072b2", "e69f00", "009e73", "cc79a7", "56b4e9", "d55e00", "f0e442", "3d3d3d")
_ROUNDS = ((1.0, 0), (0.6, 0), (0.45, 150))  # the share of the colour, and the grey to mix it with
_MARKERS = "os^Dv"
_DASHES = ("-", "--", ":", "-.")

INK = "#333333"


def color(number: int) -> str:
    """Return the colour of a cluster, group or series; white for -1, which stands for none."""
    if number < 0:
        return "#ffffff"
    share, grey = _ROUNDS[number // len(_PALETTE) % len(_ROUNDS)]
    return _mix(_PALETTE[number % len(_PALETTE)], share, grey)


def pale(number: int) -> str:
    """Return the fill of a node of ``color(number)`` whose label is in doubt."""
    return _mix(color(number)[1:], 0.2, 255)


def dark(number: int) -> str:
    """Return the outline of a node of ``color(number)``."""
    return _mix(color(number)[1:], 0.75 if number >= 0 else 0.4, 0)


def marker(number: int) -> str:
    """Return the shape that goes with ``color(number)``, as a matplotlib marker."""
    return _MARKERS[max(number, 0) // len(_PALETTE) % len(_MARKERS)]


def dashes(number: int) -> str:
    """Return the line style that goes with ``color(number)``."""
    return _DASHES[number // 3 % len(_DASHES)]


def _mix(digits: str, share: float, grey: int) -> str:
    channels = bytes.fromhex(digits)
    return "#" + bytes(round(share * value + (1 - share) * grey) for value in channels).hex()
