"""What a result says of peak warming, thresholds and the AR6's categories."""
