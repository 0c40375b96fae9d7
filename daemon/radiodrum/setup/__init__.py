"""Setting an instrument up: measuring its calibration, and diagnosing its faults."""
