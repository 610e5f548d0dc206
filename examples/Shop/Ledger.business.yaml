description: Must get every invoice, so each call is stored first, and becomes a dead letter if it keeps failing.
endpoints: http://books.example/ledger
qos: exactly-once
retry: { count: 3, intervalSeconds: 1, backoff: 2 }
