"""Compare covariance forecasts out of sample: the figures of docs/measurements/risk.md."""
