"""The Faust worker, the Redis ledger, the close and the metrics. Internal."""
