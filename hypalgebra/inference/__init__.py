"""From data to a statistic and its p-value; simulation and power."""
