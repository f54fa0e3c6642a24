"""Every published figure, in one module for each section of the manual."""

from . import (
    adaptive,
    adaptive_gap,
    apacs,
    drives,
    pfc,
    pfc_readings,
    pfc_stacks,
    policies,
    promote,
    readme,
    region,
    sa_w2r,
    split_queue,
    workloads,
)

_MODULES = [
    readme,
    workloads,
    drives,
    split_queue,
    sa_w2r,
    apacs,
    region,
    policies,
    promote,
    pfc,
    pfc_readings,
    pfc_stacks,
    adaptive,
    adaptive_gap,
]

FIGURES = [figure for module in _MODULES for group in module.GROUPS for figure in group.figures]
