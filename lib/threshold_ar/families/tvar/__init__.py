"""Vector threshold autoregression and threshold cointegration, on the search of ``setar``."""
