"""From a call of the structure language to a hypothesis, and from a space back to a call."""

from .builder import FIELDS, Builder
from .envelopes import NoClosedForm, envelope_of
from .naming import instances, list_instances, recognise, recognise_components
from .orders import order_of
