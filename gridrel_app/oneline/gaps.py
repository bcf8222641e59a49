"""Gaps in the lines that run over a bar which they do not end at, lest they look connected."""

import numpy as np

#: With more pairs of a line and a bar than this in sight, no gap could be made out.
_MOST_PAIRS = 400_000


def with_gaps(
    start: np.ndarray, end: np.ndarray, is_bar: np.ndarray, ends: np.ndarray, gap: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pieces that remain of some strokes: the stroke of each, its start and its end.

    `ends` holds each stroke's two nodes, and `gap` is the distance to keep from a bar's axis.
    """
    every = np.arange(len(start))
    bars, lines = every[is_bar & (start != end)], every[~is_bar]
    if len(bars) * len(lines) > _MOST_PAIRS:
        return every, start, end
    (left, right), (top, bottom) = (
        np.sort([part(start), part(end)], axis=0) for part in (np.real, np.imag)
    )
    line, bar = np.nonzero(
        (left[lines, None] <= right[bars] + 1)
        & (right[lines, None] >= left[bars] - 1)
        & (top[lines, None] <= bottom[bars] + 1)
        & (bottom[lines, None] >= top[bars] - 1)
    )
    line, bar = lines[line], bars[bar]
    # In a bar's own frame, it runs from 0 to 1 along the real axis.
    span = end[bar] - start[bar]
    first, step = (start[line] - start[bar]) / span, (end[line] - start[line]) / span
    rise = np.where(np.abs(step.imag) < 1e-9, np.nan, step.imag)
    share, reach = -first.imag / rise, gap / np.abs(rise * span)
    over = (np.abs(share - 0.5) <= 0.501) & (np.abs((first + share * step).real - 0.5) <= 0.52)
    over &= (ends[line] != ends[bar]).all(axis=1)
    stroke = np.concatenate([every, line[over]])
    begins = np.concatenate([np.zeros(len(every)), (share + reach)[over]])
    stops = np.concatenate([np.ones(len(every)), (share - reach)[over]])
    begins, stops = begins[np.lexsort((begins, stroke))], stops[np.lexsort((stops, stroke))]
    kept = begins < stops
    stroke = np.sort(stroke)[kept]
    origin, run = start[stroke], (end - start)[stroke]
    return stroke, origin + begins[kept] * run, origin + stops[kept] * run
