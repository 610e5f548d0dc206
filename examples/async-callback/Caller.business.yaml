# The flow replaces this address with the one that the caller gave.
endpoints: http://127.0.0.1:8080/caller
binding: soap
qos: exactly-once
retry: { count: 10, intervalSeconds: 1, backoff: 2, maxIntervalSeconds: 60 }
