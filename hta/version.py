"""The three versions that stored results carry."""

__version__ = "0.1.0"

# The layout of datasets and run files. A new one needs a migration from every earlier one.
FORMAT_VERSION = 1

# Raise this with any change to the bits of an orbit or a sum: it retires every run file.
NUMERICS_VERSION = 1
