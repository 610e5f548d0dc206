# Parks the caller's reply address, and asks the provider to answer to the bus.
transport: { http: /quotes }
binding: soap
namespaces: { wsa: 'http://www.w3.org/2005/08/addressing' }
flow:
  - if: not($header/wsa:MessageID and $header/wsa:ReplyTo/wsa:Address)
    then:
      - raise: NO_REPLY_ADDRESS
        message: The request needs wsa:MessageID and wsa:ReplyTo
  # An id of our own, so that callers who choose the same one cannot get each other's answers.
  - assign: ticket
    value: concat('urn:uuid:', fn-bea:uuid())
  - publish: Parked
    request:
      - replace: body
        contents: true
        value: <caller id="{$header/wsa:MessageID}" address="{$header/wsa:ReplyTo/wsa:Address}"/>
      - headers:
          headers: { JMSCorrelationID: $ticket }
  - publish: Provider
    request:
      - replace: header
        contents: true
        value: |
          <wsa:MessageID>{$ticket}</wsa:MessageID>,
          <wsa:ReplyTo><wsa:Address>http://127.0.0.1:7001/quotes/callback</wsa:Address></wsa:ReplyTo>
  - replace: header
    contents: true
    value: ()
  - replace: body
    contents: true
    value: <accepted/>
