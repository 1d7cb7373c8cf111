"""What ``threshold-ar fit`` does with a series once it is read: look at it, adjust it, test, fit and forecast."""
