"""Ranking estimates against what was measured."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pyrastation import models
from pyrastation.study.table import Table, rounded


def score_columns(scores: list[models.ErrorStatistics], decimals: int) -> Table:
    """One row for each score. `decimals` is for the errors that have the data's unit."""
    pairs, mbe, mae, rmse, nmbe, nrmse, mpe, r2 = np.transpose(scores)
    return {
        "pairs": pairs.astype(int),
        **rounded(decimals, mbe=mbe, mae=mae, rmse=rmse),
        **rounded(1, nmbe=nmbe, nrmse=nrmse, mpe=mpe),
        **rounded(3, r2=r2),
    }


def ranking(estimates: Mapping[str, ArrayLike], measured: ArrayLike, decimals: int) -> Table:
    """A row for each model, the lowest RMSE first."""
    scores = {name: models.error_statistics(values, measured) for name, values in estimates.items()}
    order = sorted(scores, key=lambda name: scores[name].rmse)
    return {"model": order, **score_columns([scores[name] for name in order], decimals)}


def beside(estimates: Mapping[str, ArrayLike], name: str, reference: ArrayLike | None) -> Table:
    """The reference as a column, then each estimate's percent error; nothing without one."""
    if reference is None:
        return {}
    errors = {
        f"{estimate}_error": models.percent_error(values, reference)
        for estimate, values in estimates.items()
    }
    return {name: reference, **rounded(1, **errors)}
