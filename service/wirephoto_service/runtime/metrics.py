"""What /metrics shows. No label names a device, a number or a transfer."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

_REQUEST_SECONDS = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10)
_CODING_SECONDS = (0.1, 0.25, 0.5, 1, 2, 4, 8, 16, 32)


class Metrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)

        # Of this process.
        self.requests = self._histogram(
            "request_seconds", "Time to answer a request.", _REQUEST_SECONDS, "method", "route", "status"
        )
        arrived = self._counter("sms_received", "SMS that arrived, by what became of them.", "outcome")
        self.sms = {
            name: arrived.labels(name) for name in ("stored", "duplicate", "reply", "ignored", "throttled")
        }
        self.transfers = self._counter("transfers", "What happened to transfers.", "event")
        self.replies = self._counter("replies", "Replies queued, or held back by the daily cap.", "kind")
        self.encoding = self._histogram("encode_seconds", "Time to code a picture.", _CODING_SECONDS)
        self.decoding = self._histogram("decode_seconds", "Time to decode and restore one.", _CODING_SECONDS)
        self.disk_full = self._gauge("disk_full", "Whether there is no room to store anything.")
        # An alert on a rate needs the series to exist before its first event.
        for event in ("sent", "complete", "incomplete", "failed", "parked", "expired"):
            self.transfers.labels(event)
        for kind in ("received", "send_more", "decision", "close_up", "capped"):
            self.replies.labels(kind)

        # Read from Redis, so the same in every process that shares it.
        self.redis_up = self._gauge("redis_up", "Whether Redis answered this scrape.")
        self.arriving = self._gauge("open_transfers", "Transfers that have no complete record yet.")
        self.jobs = self._gauge("jobs", "Jobs for the workers.", "state")
        self.gateway_sms = self._gauge("gateway_sms", "Each gateway's SMS.", "gateway", "state")
        self.gateway_failing = self._gauge("gateway_failing", "Whether its last send failed.", "gateway")

    def _counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(name, meaning, labels, "wirephoto", registry=self.registry)

    def _gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(name, meaning, labels, "wirephoto", registry=self.registry)

    def _histogram(self, name: str, meaning: str, buckets: tuple[float, ...], *labels: str) -> Histogram:
        return Histogram(name, meaning, labels, "wirephoto", registry=self.registry, buckets=buckets)
