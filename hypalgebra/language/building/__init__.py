"""From a call of the structure language to a hypothesis, and from a space back to a call."""

from .builder import FIELDS, Builder
from .models import envelope_of, model_of, with_sizes
from .naming import instances, list_instances, recognise, recognise_components
