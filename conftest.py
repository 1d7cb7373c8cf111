"""Lets nbval skip, by name, the notebooks whose data cannot be downloaded."""

import os

import pytest
from hypothesis import settings
from threshold_ar.compendium.pipeline import lacking_data

os.environ.pop("MPLBACKEND", None)
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.suffix == ".ipynb" and (why := lacking_data(item.path.with_suffix(".py"))):
            item.add_marker(pytest.mark.skip(reason=f"{item.path.name} was not rerun. {why}"))
