"""What everything else builds on: series, stored state, units and wording."""
