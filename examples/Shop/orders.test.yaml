service: Shop/Orders
tests:
  - name: prices an order to the cent, and books it
    request: <order id="7"><line price="0.10" quantity="3"/><line price="19.99" quantity="1"/></order>
    mocks:
      Shop/Warehouse: <reserved/>
    expect:
      body: <invoice order="7"><total>20.29</total></invoice>
      reports: [{ order: 7 }]
      sent:
        Shop/Ledger:
          assert: /invoice/total = '20.29'

  - name: refuses an order with no lines
    request: <order id="8"/>
    expect:
      status: 500
      assert: /refused/@code = 'SHOP-1'
      sent: { Shop/Warehouse: 0 }

  - name: books nothing if the warehouse is too slow
    request: <order id="9"><line price="1" quantity="1"/></order>
    mocks:
      Shop/Warehouse: { body: <reserved/>, delaySeconds: 6 }
    expect:
      fault: 380000
      sent: { Shop/Ledger: 0 }
