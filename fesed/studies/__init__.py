"""Prediction, test campaigns, calibration and sweeps."""
