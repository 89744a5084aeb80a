"""Starts, blocks, the labelled dataset, and the Dask back ends."""
