"""The colours of parts and algorithms."""

# Both are made for colour-blind readers: Okabe and Ito's, and Petroff's ten (arXiv:2107.02270).
_FEW_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")
_MANY_COLOURS = (
    "#3f90da", "#ffa90e", "#bd1f01", "#94a4a2", "#832db6", "#a96b59", "#e76300", "#b9ac70", "#717581", "#92dadd",
)  # fmt: skip


def palette(count: int) -> tuple[str, ...]:
    """Enough colours for `count` things, or else the most that can be told apart."""
    return _FEW_COLOURS if count <= len(_FEW_COLOURS) else _MANY_COLOURS
