"""The limits and accuracies that a laboratory has used, and has not yet confirmed."""

from benchmu.config.laboratory import Figure
from benchmu.laboratory.folder import Laboratory
from benchmu.session import indexed_sessions


def figures_to_confirm(laboratory: Laboratory) -> list[Figure]:
    """The unconfirmed figures in its sessions."""
    listed, confirmations = indexed_sessions(laboratory.folder), laboratory.confirmations
    met = [Figure(**figure) for each in listed for figure in each.unconfirmed_figures]
    found = {each.key: each for each in reversed(met) if not confirmations.of(each)}
    return sorted(found.values(), key=lambda each: (each.source, each.figure))
