"""The machinery of the replication: the ledger, the exhibits and the notebook runner."""
