"""Data faults: values that are no measurement, sensors that are stuck, and series that fall silent."""
