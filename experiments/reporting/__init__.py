"""From finished trials to statistics, curves and the report's page."""
