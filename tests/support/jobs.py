"""Run a job as the worker would, without QGIS."""

import importlib

from branchplan.engine.data.layer import Layer
from branchplan.engine.data.request import Request
from branchplan.engine.progress import Progress

SHARED_DEFAULTS = {
    "DISTANCE": "straight",
    "TRAVEL": "drive",
    "MAX_SNAP": 500,
    "MATRIX_ORIGIN_FIELD": "origin_id",
    "MATRIX_DESTINATION_FIELD": "destination_id",
    "MATRIX_COST_FIELD": "total_cost",
    "ACCESS": 1000,
    "VICINITY": 450,
    "TIME_LIMIT": 60,
    "BUFFER_RADIUS": 350,
}


def make_request(algorithm, *layers: Layer, defaults=None, **settings):
    """`defaults` are the algorithm's own; those that all share are filled in."""
    defaults = SHARED_DEFAULTS | (defaults or {})
    named = {layer.parameter: layer for layer in layers}
    return Request(algorithm, named, defaults | settings, defaults)


def run_job(algorithm, *layers: Layer, progress=None, defaults=None, **settings):
    job = importlib.import_module(f"branchplan.engine.jobs.{algorithm}")
    request = make_request(algorithm, *layers, defaults=defaults, **settings)
    return job.run(request, progress or Progress())
