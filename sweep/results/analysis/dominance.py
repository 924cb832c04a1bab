"""The points that no other beats, out of more than memory holds.

Scores have a row for each objective and a column for each point, and lower is better. Sorting is
exact, but costs some twenty times as much as reading. So cheaper tests first drop most beaten points.
Scores that differ by noise alone count as equal.
"""

import math
from collections.abc import Sequence

import moocore
import numpy as np

from sweep.modelling.declarations import Array
from sweep.results.analysis.accuracy import SPAN, levelled
from sweep.results.analysis.sieve import COARSE, FINE, Sieve, beats

#: So many points, and what is made from them, stay in the processor's cache.
_AT_ONCE = 2**15
#: Fewer points than this are sorted sooner than sieved.
_FEW = 2**12


def _unbeaten(scores: Array) -> Array:
    """Which points no other beats."""
    if len(scores) > 2 or not scores.size:
        return np.flatnonzero(scores.size and moocore.is_nondominated(scores.T, keep_weakly=True))
    # For two objectives, NumPy's vectorised sort is several times as fast.
    order = np.argsort(scores[0])
    x, y = scores.take(order, axis=1)
    starts = np.flatnonzero(np.r_[True, x[1:] != x[:-1]])
    lowest = np.minimum.reduceat(y, starts)
    lowest[1:][lowest[1:] >= np.minimum.accumulate(lowest)[:-1]] = np.nan
    return np.asarray(order[y == np.repeat(lowest, np.diff(starts, append=len(x)))])


def _thinned(scores: Array, most: int) -> Array:
    return scores[:, :: scores.shape[1] // most + 1]


class _Batch:
    """Points on their way to the front. Their values are neither copied nor moved until few are left."""

    def __init__(self, rows: Sequence[Array], signs: Array, left: Array) -> None:
        self._rows, self._signs, self._left = rows, signs, left.copy()
        self._places: Array | None = None
        self.count = int(np.count_nonzero(left))

    def _scores(self, index: slice | Array) -> Array:
        rows = [row[index] for row in self._rows]
        found = np.empty((len(rows), len(rows[0])))
        for row, sign, out in zip(rows, self._signs, found, strict=True):
            np.multiply(row, sign, out=out)
        return found

    def _pack(self, share: float = 0.25) -> None:
        self.count = int(np.count_nonzero(self._left))
        if self.count <= share * len(self._left) and (self.count < len(self._left) or self._places is None):
            kept = np.flatnonzero(self._left)
            self._rows, self._left = [row[kept] for row in self._rows], np.ones(self.count, bool)
            self._places = kept if self._places is None else self._places[kept]

    def probe(self, most: int) -> Array:
        """Scores from all over the batch."""
        stride = len(self._left) // most | 1
        while math.gcd(stride, 2 * 3 * 5 * 7) > 1:  # so as not to fall into step with a grid's axes
            stride += 2
        return self._scores(np.flatnonzero(self._left[::stride]) * stride)

    def face(self, champion: Array) -> None:
        """Drop what one point beats."""
        *most, last = zip(self._rows, self._signs, champion * self._signs, strict=True)
        escapes = last[0] <= last[2] if last[1] > 0 else last[0] >= last[2]
        for row, sign, value in most:
            escapes |= row < value if sign > 0 else row > value
        self._left &= escapes
        self._pack()

    def sift(self, sieve: Sieve) -> None:
        for start in range(0, len(self._left), _AT_ONCE):
            part = slice(start, start + _AT_ONCE)
            self._left[part] &= sieve.passes(self._scores(part))
        self._pack()

    def rest(self) -> tuple[Array, Array]:
        """The scores and the places of the points that are left."""
        self._pack(1)
        return self._scores(slice(None)), np.asarray(self._places)


class Front:
    """The unbeaten points of all that were added. Equal points do not beat each other."""

    def __init__(self, signs: Sequence[float], noises: Sequence[float]) -> None:
        """An objective's sign is 1 to minimize it, and -1 to maximize it. Its noise is relative."""
        self._signs, self._noises = np.array(signs, float), noises
        #: The front as it last was, and then the points that have yet to be set against it.
        self._scores, self._places = [np.empty((len(signs), 0))], [np.empty(0, np.intp)]
        self._sieves: dict[int, Sieve] = {}
        self._waiting = 0

    def add(self, rows: Sequence[Array], qualifies: Array, first: int) -> None:
        """Take those points that qualify, which must be finite. They are numbered from ``first``."""
        batch = _Batch(rows, self._signs, qualifies)
        with np.errstate(all="ignore"):
            self._narrow(batch, self._scores[0])
        scores, places = batch.rest()
        self._scores.append(scores)
        self._places.append(places + first)
        self._waiting += len(places)
        if self._waiting > len(self._places[0]):
            self._sort_out(exactly=False)

    def _handicapped(self, known: Array) -> Array:
        """Points as the cheap tests know them, so that they beat none that they tie with but for noise."""
        return np.vstack([known[:-1], known[-1] + SPAN * self._noises[-1] * np.abs(known[-1])])

    def _face_champions(self, batch: _Batch, known: Array, tried: int, share: float) -> None:
        """Set a batch against single points, for as long as one beats that share of what is left."""
        if batch.count <= _FEW or not (probe := batch.probe(4 * tried)).size:
            return
        known = np.hstack([_thinned(known, tried), _thinned(probe[:, _unbeaten(probe)], tried)])
        known = self._handicapped(known)
        beaten = beats(known[:, :, None], probe[:, None])
        while (wins := beaten.sum(axis=1)).max() > 2 + share * beaten.shape[1]:
            batch.face(known[:, wins.argmax()])
            beaten = beaten[:, ~beaten[wins.argmax()]]

    def _narrow(self, batch: _Batch, known: Array) -> None:
        """Each step costs more for a point than the one before, and is taken only if it pays."""
        self._face_champions(batch, known, 32, 0.5)
        for cells in (COARSE, FINE)[: bool(known.size) + (4 * known.shape[1] > COARSE)]:
            if batch.count <= _FEW:
                return
            if cells not in self._sieves:
                self._sieves[cells] = Sieve(self._handicapped(known), cells)
            if not self._sieves[cells].pays(batch.probe(256)):
                break
            batch.sift(self._sieves[cells])
        # Where the front moves on with each batch, the batch's own points must do the sieving.
        if batch.count > 8 * _FEW and (probe := batch.probe(2 * _FEW)).size:
            sieve = Sieve(self._handicapped(probe))
            if sieve.pays(batch.probe(256)):
                batch.sift(sieve)
        if len(known) > 2:
            self._face_champions(batch, known, 256, 0.02)
        if batch.count > _FEW:
            batch.sift(Sieve(self._handicapped(batch.rest()[0])))

    def _sort_out(self, exactly: bool) -> Array:
        """Drop the beaten points, or else most of them. Give the others' scores, without noise if exactly."""
        scores, places = np.concatenate(self._scores, axis=1), np.concatenate(self._places)
        if len(scores) == 2:  # one sort finds those that are beaten whatever the noise
            order = np.argsort(scores[0])
            last = scores[1].take(order)
            best = np.minimum.accumulate(last)
            with np.errstate(all="ignore"):
                order = order[last <= self._handicapped(best[None])[0]]
            scores, places = scores.take(order, axis=1), places.take(order)
            exactly |= len(order) > 2 * int(np.count_nonzero(best[1:] < best[:-1]))  # or ties would pile up
        levels = scores
        if exactly or len(scores) > 2:
            levels = np.array(list(map(levelled, scores, self._noises)))
            kept = _unbeaten(levels)
            scores, levels, places = scores.take(kept, axis=1), levels.take(kept, axis=1), places.take(kept)
        self._scores, self._places, self._waiting, self._sieves = [scores], [places], 0, {}
        return levels

    def settled(self) -> tuple[Array, Array, Array]:
        """The front's scores, the same without their noise, and its points' numbers."""
        levels = self._sort_out(exactly=True)
        return self._scores[0], levels, self._places[0]
