description: Two sites. If one fails, the other is tried at once.
endpoints:
  - http://north.example/warehouse
  - http://south.example/warehouse
transport:
  http: { timeoutSeconds: 5 }
retry: { count: 1 }
