"""A section through an impeller, its gaps and its casing, to scale, as SVG.

Lengths are in metres until they are drawn: r from the axis, and z from the blades' root toward the inlet.
"""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from sweep.results.reading.display_units import Unit
from sweep.results.showing.verdicts import amount

_Point = tuple[float, float]

#: A model that has all of these is an impeller.
NEEDED = ("outer_radius", "inner_radius", "gap", "back_gap")
# In px: the whole picture, the room for the section within it, and the side of the enlarged detail.
_WIDTH, _ROOM, _TALLEST, _DETAIL = 720, 520, 150, 150
_ABOVE, _BELOW = 44, 60


class _Shape(NamedTuple):
    kind: str
    points: Sequence[_Point]


def _box(kind: str, r0: float, r1: float, z0: float, z1: float) -> _Shape:
    return _Shape(kind, [(r0, z0), (r1, z0), (r1, z1), (r0, z1)])


class _Impeller:
    """The outlines of one half. What a model does not give, such as a wall's thickness, is sketched."""

    def __init__(self, given: Mapping[str, float]) -> None:
        self.given = given
        self.rim, self.eye, self.gap, self.back_gap = (given[name] for name in NEEDED)
        self.outlet = given.get("outlet_width", 0.12 * self.rim)
        self.inlet = given.get("inlet_width", max(self.outlet, 0.4 * self.eye))
        self.wall = 0.04 * self.rim
        self.is_shrouded = "seal_clearance" in given
        self.casing = max(given.get("casing_radius", self.rim), self.rim)
        self.throat = math.sqrt(given.get("casing_area", 0.0) / math.pi)
        self.shroud = self.wall * self.is_shrouded
        self.floor = -self.wall - self.back_gap
        self.shapes: list[_Shape] = []
        self.top, self.bottom = self._front() + 2.5 * self.wall, self._back() - 2 * self.wall
        self.top = max(self.top, self.outlet / 2 + self.throat + self.wall)
        self.bottom = min(self.bottom, self.outlet / 2 - self.throat - self.wall)
        self.reach = self.casing + 2 * self.throat + 1.5 * self.wall
        shaft = given.get("shaft_radius", 0.0)
        self.shapes += [
            _box("liquid", 0, self.eye, 0, self.top),
            _box("liquid", self.eye, self.rim, 0, min(self.inlet, self.outlet)),
            _Shape("blade", [(self.eye, 0), (self.rim, 0), (self.rim, self.outlet), (self.eye, self.inlet)]),
            _box("rotor", 0, self.rim, -self.wall, 0),
            _box("rotor", 0, shaft or min(0.12 * self.rim, self.eye / 2), self.bottom - self.wall, 0),
            _box("rotor", 0, shaft, 0, self.inlet),
        ]
        self.shapes.sort(key=lambda shape: shape.kind != "liquid")

    def tip(self, r: float) -> float:
        """The height of the rotor's front at a radius."""
        share = min(max((r - self.eye) / (self.rim - self.eye), 0), 1)
        return self.inlet + (self.outlet - self.inlet) * share + self.shroud

    def _front(self) -> float:
        """Add what lies in front of the blades, and give how high that reaches."""
        inner, rim, gap = self.eye, self.rim, self.gap
        top = max(self.tip(inner), self.tip(rim)) + gap
        if self.is_shrouded:
            inner, clearance = self.given["seal_radius"], self.given["seal_clearance"]
            bore = min(self.eye, inner - self.wall / 2)
            neck = self.tip(inner + clearance) + gap + self.given["seal_length"]
            outside = [(inner, self.tip(inner)), (inner, neck), (bore, neck), (bore, self.inlet)]
            self.shapes += [
                _box("liquid", 0, inner + clearance, 0, neck + self.wall / 2),
                _Shape("rotor", [(self.eye, self.inlet), (rim, self.outlet), (rim, self.tip(rim)), *outside]),
            ]
            top = max(top, neck)
        outline = [(inner, 0), (rim, 0), (rim, self.tip(rim) + gap), (inner, self.tip(inner) + gap)]
        self.shapes += [
            _Shape("liquid", outline),
            _box("liquid", rim - self.wall, self.casing, self.floor, self.tip(rim) + gap),
        ]
        return top

    def _back(self) -> float:
        """Add what lies behind the hub, and give how low that reaches."""
        self.shapes.append(_box("liquid", 0, self.rim, self.floor, 0))
        if not (self.is_shrouded and self.given.get("balance_area")):
            return self.floor
        radius = self.given.get("back_seal_radius", self.given["seal_radius"])
        neck = self.floor - self.given["seal_length"]
        self.shapes += [
            _box("liquid", 0, radius + self.given["seal_clearance"], neck - self.wall / 2, 0),
            _box("rotor", radius - self.wall, radius, neck, 0),
        ]
        return neck

    def holes(self) -> list[_Shape]:
        """A balance hole, if there is one for each blade. It is drawn over the hub."""
        if not (self.is_shrouded and (area := self.given.get("balance_area"))):
            return []
        half = math.sqrt(area / math.pi / self.given.get("blades", 6))
        radius = self.given.get("back_seal_radius", self.given["seal_radius"]) - self.wall
        middle = (min(radius, self.eye) + self.given.get("shaft_radius", 0.0)) / 2
        return [_box("liquid", middle - half, middle + half, -1.05 * self.wall, 0.05 * self.wall)]

    def passage(self, share: float) -> list[_Shape]:
        """The passage round the impeller, where it has a share of its full section."""
        if not (radius := self.throat * math.sqrt(share)):
            return []
        r, z, half = self.casing + radius, self.outlet / 2, min(self.outlet / 2, radius)
        turn = (math.tau * step / 48 for step in range(48))
        circle = [(r + radius * math.cos(angle), z + radius * math.sin(angle)) for angle in turn]
        return [_Shape("liquid", circle), _box("liquid", self.rim, r, z - half, z + half)]


class _Canvas:
    """Draws at a scale in px a metre, with r = z = 0 at a place of the picture."""

    def __init__(self, scale: float, x: float, y: float) -> None:
        self.scale, self._x, self._y = scale, x, y
        self.parts: list[str] = []

    def at(self, r: float, z: float) -> _Point:
        return self._x + self.scale * r, self._y - self.scale * z

    def fill(self, shapes: Iterable[_Shape], side: int = 1) -> None:
        for kind, points in shapes:
            corners = " ".join("{:.2f},{:.2f}".format(*self.at(side * r, z)) for r, z in points)
            self.parts.append(f'<polygon class="{kind}" points="{corners}"/>')

    def line(self, *points: _Point, kind: str = "thin") -> None:
        corners = " ".join(f"{x:.2f},{y:.2f}" for x, y in points)
        self.parts.append(f'<polyline class="{kind}" points="{corners}"/>')

    def say(self, x: float, y: float, text: str, anchor: str = "middle") -> None:
        self.parts.append(f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{html.escape(text)}</text>')

    def point_to(self, r: float, z: float, y: float, text: str, anchor: str) -> None:
        """A note at a height of the picture, with a line to its place."""
        x, end = self.at(r, z)
        self.line((x, end), (x, y - 9 if y < end else y + 2))
        self.parts.append(f'<circle cx="{x:.2f}" cy="{end:.2f}" r="1.2"/>')
        self.say(x + (4 if anchor == "start" else -4), y, text, anchor)

    def across(self, r: float, z: float, y: float, text: str) -> None:
        """A diameter, measured from a height z and written at a height of the picture."""
        (left, start), (right, _) = self.at(-r, z), self.at(r, z)
        for x, inward in ((left, 6), (right, -6)):
            self.line((x, start), (x, y + math.copysign(4, y - start)))
            self.line((x + inward, y - 2), (x, y), (x + inward, y + 2))
        self.line((left, y), (right, y))
        self.say(self._x, y - 4, text)

    def bar(self, x: float, y: float, longest: float, unit: Unit) -> None:
        """A round length, of at most so many px, that ends at x."""
        most = longest / self.scale / unit.scale
        decade = 10 ** math.floor(math.log10(most))
        length = unit.scale * max(step * decade for step in (1, 2, 5) if step * decade <= most * 1.001)
        start = x - length * self.scale
        self.line((start, y - 4), (start, y), (x, y), (x, y - 4), kind="bar")
        self.say(start - 5, y, amount(length, unit), "end")


def _body(canvas: _Canvas, pump: _Impeller, side: int, share: float) -> None:
    housing = _box("casing", 0, pump.reach, pump.bottom, pump.top)
    canvas.fill([housing, *pump.passage(share), *pump.shapes, *pump.holes()], side)


def svg(given: Mapping[str, float], units: Mapping[str, Unit], is_volute: bool) -> str:
    """The section with the inlet at the top, and its narrowest gap enlarged beside it."""
    pump = _Impeller(given)
    scale = min(_ROOM / 2 / pump.reach, _TALLEST / (pump.top - pump.bottom))
    tall = max(scale * (pump.top - pump.bottom), _DETAIL - 30)
    main = _Canvas(scale, _ROOM / 2 + 6, _ABOVE + (tall + scale * (pump.top + pump.bottom)) / 2)
    over, under = main.at(0, pump.top)[1], main.at(0, pump.bottom - pump.wall)[1]
    _body(main, pump, 1, 1.0)
    _body(main, pump, -1, 0.5 if is_volute else 1.0)
    main.line((main.at(0, 0)[0], over - 6), (main.at(0, 0)[0], under + 6), kind="axis")

    def note(name: str, words: str, times: int = 1) -> str:
        return f"{words} {amount(times * given[name], units[name])}"

    middle = (3 * pump.rim + pump.eye) / 4
    main.across(pump.eye, pump.top, over - 14, note("inner_radius", "Ø", 2))
    main.across(pump.rim, -pump.wall, under + 32, note("outer_radius", "Ø", 2))
    main.point_to(middle, pump.tip(middle) + pump.gap / 2, over - 8, note("gap", "gap"), "start")
    main.point_to(middle, pump.floor + pump.back_gap / 2, under + 10, note("back_gap", "back gap"), "end")
    for name, r in (("outlet", -0.97 * pump.rim), ("inlet", 1.08 * pump.eye)):
        if width := given.get(f"{name}_width"):
            main.point_to(r, width / 2, over - 30, note(f"{name}_width", f"{name} width"), "start")
    height = _ABOVE + tall + _BELOW
    main.bar(110, height - 4, 60, units["outer_radius"])

    if pump.is_shrouded:
        name, r = "seal_clearance", given["seal_radius"] + given["seal_clearance"] / 2
        side = min(max(1.5 * given["seal_length"], 6 * given[name]), 50 * given[name])
        z = pump.tip(r) + pump.gap + min(given["seal_length"] / 2, side / 5)
    else:
        name, side = "gap", min(max(0.2 * pump.rim, 6 * pump.gap), 40 * pump.gap)
        r, z = pump.rim - side / 4, pump.tip(pump.rim) + pump.gap / 2 - side / 5
    (x, y), wide = main.at(r - side / 2, z + side / 2), f"{side * scale:.2f}"
    main.parts.append(f'<rect class="mark" x="{x:.2f}" y="{y:.2f}" width="{wide}" height="{wide}"/>')
    detail = _Canvas(_DETAIL / side, _DETAIL * (0.5 - r / side), _DETAIL * (0.5 + z / side))
    _body(detail, pump, 1, 1.0)
    left, top = _WIDTH - _DETAIL - 2, (height - _DETAIL) / 2
    frame = f'x="{left}" y="{top:.1f}" width="{_DETAIL}" height="{_DETAIL}"'
    main.parts += [f"<svg {frame}>{''.join(detail.parts)}</svg>", f'<rect class="mark" {frame}/>']
    main.say(left + _DETAIL / 2, top - 6, note(name, name.replace("_", " ")))
    main.scale = detail.scale
    main.bar(_WIDTH - 2, top + _DETAIL + 14, 70, units[name])
    return (
        f'<svg class="section" viewBox="0 0 {_WIDTH} {height:.0f}" role="img" '
        f'aria-label="A section through the impeller">{"".join(main.parts)}</svg>'
    )
