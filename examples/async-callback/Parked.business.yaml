# An address that no answer comes for is dropped after a day.
endpoints: jms:///factory/quotes.parked
transport: { jms: { expirationMs: 86400000 } }
