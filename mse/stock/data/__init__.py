"""What has been observed of a stock."""
