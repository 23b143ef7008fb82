"""The colours and heights that the page and the plot share. A lane's height is 1."""

from __future__ import annotations

from csched.report.view import BREAK, CHANGEOVER, CLEANING, MAINTENANCE, STAY, WAIT

COLOURS = (
    *("#8ab6e0", "#f5b271", "#8fd08a", "#ee9a9a", "#c1a8dd", "#c9a795", "#f2b3d8", "#dede7d"),
    *("#85d5de", "#5d96cc", "#e8923f", "#5fb35a", "#e07070", "#a283c9", "#b5c9a0", "#f0d48a"),
)
BLOCK_COLOURS = {BREAK: "#e9eaec", CHANGEOVER: "#555555", MAINTENANCE: "#e2675d", STAY: "#b9d8d4"}
BLOCK_COLOURS |= {CLEANING: "#0b4fd0", WAIT: "#c98a00"}
WORK_HEIGHT, BLOCK_HEIGHTS = 0.76, {BREAK: 1, CHANGEOVER: 0.25, MAINTENANCE: 0.6, STAY: 0.6}
BLOCK_HEIGHTS |= {CLEANING: 0.45, WAIT: 0.4}
LOAD, STOCK, LIMIT = "#b26a00", "#1f66a8", "#b3261e"
