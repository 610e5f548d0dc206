namespaces: { wsa: 'http://www.w3.org/2005/08/addressing' }
tests:
  - name: parks the reply address under the id that the provider is given
    service: async-callback/Request
    request: { file: request.xml }
    expect:
      body: <accepted/>
      sent:
        async-callback/Parked:
          headers: { JMSCorrelationID: 'urn:uuid:00000000-0000-4000-8000-000000000001' }
          body: <caller id="urn:example:request-1" address="http://127.0.0.1:8080/my-answers"/>
        async-callback/Provider:
          assert: //wsa:MessageID = 'urn:uuid:00000000-0000-4000-8000-000000000001'

  - name: sends the answer to the address that was parked
    service: async-callback/Callback
    request: &answer |
      <Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/">
        <Header><RelatesTo xmlns="http://www.w3.org/2005/08/addressing">ticket</RelatesTo></Header>
        <Body><price xmlns="">42.50</price></Body>
      </Envelope>
    queues:
      quotes.parked: { ticket: '<caller id="first" address="http://127.0.0.1:8080/mine"/>' }
    expect:
      sent:
        async-callback/Caller:
          uri: http://127.0.0.1:8080/mine
          body: <price>42.50</price>
          assert: //wsa:RelatesTo = 'first'

  - name: refuses an answer that nobody waits for
    service: async-callback/Callback
    request: *answer
    expect: { fault: UNKNOWN_REQUEST }
