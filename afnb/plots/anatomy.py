"""A sketch of the heart, for readers who have never needed one."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Arc, Polygon

from afnb.plots.style import COLORS, INK

_GATE = 0.15  # the height at which the atria meet the ventricles


def heart(ax: Axes, *, fibrillating: bool = False) -> None:
    """Sketch the chambers of the heart and the path of its electrical impulses.

    Examples
    --------
    >>> figure, (left, right) = afnb.plots.figure(1, 2)
    >>> afnb.plots.heart(left)
    >>> afnb.plots.heart(right, fibrillating=True)
    """
    atrial, ventricular = COLORS["atrial"], COLORS["ventricular"]
    turn = np.linspace(0, np.pi, 60)
    roof = np.column_stack([0.5 + 0.46 * np.cos(turn), _GATE + 0.04 + 0.72 * np.sin(turn) ** 0.7])
    depth = np.linspace(0, 1, 60)
    wall = np.column_stack([0.04 + 0.94 * (1 - depth**2) ** 0.75, _GATE - 0.04 - 1.25 * depth])
    for side in (-1, 1):
        for outline, color in (
            (roof, atrial),
            (np.vstack([(0.04, wall[0, 1]), wall]), ventricular),
        ):
            ax.add_patch(Polygon(outline * (side, 1), fc=to_rgba(color, 0.12), ec=color, lw=1.5))
        ax.plot([0, 0, 0.1 * side], [_GATE, -0.6, -0.82], color=ventricular, lw=2)
        _arrow(ax, (0.1 * side, -0.82), (0.68 * side, -0.15), ventricular, bend=0.4 * side)

    labels = [("atria", (0.85, 0.6), 1.2), ("ventricles", (0.7, -0.6), 1.2)]
    labels.append(("AV node", (-0.05, _GATE), -1.2))
    if fibrillating:
        for x, y, start in (
            *((-0.72, 0.42, 0), (-0.5, 0.7, 120), (-0.29, 0.42, 250)),
            *((0.29, 0.42, 60), (0.5, 0.7, 200), (0.72, 0.42, 310)),
        ):
            ax.add_patch(Arc((x, y), 0.24, 0.24, angle=start, theta2=280, color=atrial, lw=1.5))
            tail, tip = (
                complex(x, y) + 0.12 * np.exp(1j * np.radians(start + a)) for a in (265, 325)
            )
            _arrow(ax, (tail.real, tail.imag), (tip.real, tip.imag), atrial, bend=0.1)
    else:
        for target, bend in (((0.7, 0.5), -0.15), ((-0.07, 0.22), -0.1), ((-0.72, 0.25), 0.1)):
            _arrow(ax, (-0.66, 0.72), target, atrial, bend)
        ax.plot(-0.66, 0.72, "o", color=INK, markersize=8, zorder=4)
        labels.append(("sinus node", (-0.7, 0.72), -1.2))
    ax.plot(0, _GATE, "o", color=INK, markersize=8, zorder=4)
    for text, (x, y), edge in labels:
        line = {"arrowstyle": "-", "color": COLORS["reference"], "linewidth": 0.8}
        align = "left" if edge > 0 else "right"
        ax.annotate(text, (x, y), (edge, y), ha=align, va="center", arrowprops=line)
    ax.set(xlim=(-2, 2), ylim=(-1.2, 1), aspect="equal")
    ax.set_axis_off()


def _arrow(
    ax: Axes, tail: tuple[float, float], tip: tuple[float, float], color: str, bend: float
) -> None:
    style = {"arrowstyle": "-|>", "connectionstyle": f"arc3,rad={bend}", "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", tip, tail, arrowprops=style | {"color": color, "linewidth": 1.5})
