"""Draw samples, and spread the replications over threads or a cluster."""

from .draws import Population, draw, draw_like, draw_rows, draw_wishart, entries_of, summarised
from .simulator import Default, Experiment, Simulator, checked_seed
from .workers import Mapper, checked_workers, joblib_pool, mapper
