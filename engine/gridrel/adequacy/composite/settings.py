"""The settings of the composite methods."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CompositeSettings:
    """They mean what the options of the composite study with the same names do."""

    flow: str
    ratings: str
    rating_factor: float
    vmin_pu: float
    vmax_pu: float
    order: int | None
    branch_order: int | None
    cut_off: float
    max_states: int | None
    samples: int | None
    years: int | None
    target_cov: float
    max_samples: int | None
    max_years: int | None
    importance_sampling: bool
    well_being: bool
    running_cost: bool
    seed: int
