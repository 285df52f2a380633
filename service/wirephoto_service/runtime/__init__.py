"""What every role runs on: Redis, codec processes, gateways, logs, metrics and limits."""
