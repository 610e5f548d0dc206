description: Prices an order, reserves it at the warehouse, and books it.
transport:
  http: /shop/orders
flow:
  - if: empty($body/order/line)
    then:
      - raise: { code: SHOP-1, message: An order needs at least one line }
  - assign:
      variable: invoice
      value: { xquery: { ref: ToInvoice, params: { order: $body/order } } }
  - route:
      service: Warehouse
      response:
        - replace: { contents: true, value: $invoice }
        - publish: Ledger
        - report:
            value: $invoice
            keys:
              - { name: order, variable: invoice, path: '@order' }
onError:
  - replace:
      contents: true
      value: <refused code="{ $fault/ctx:errorCode }">{ string($fault/ctx:reason) }</refused>
  - reply: { failure: true }
