# Takes the parked address, on whichever process the answer arrives, and passes the answer on.
transport: { http: /quotes/callback }
binding: soap
namespaces: { wsa: 'http://www.w3.org/2005/08/addressing' }
flow:
  - take: quotes.parked
    correlationId: string($header/wsa:RelatesTo)
    variable: caller
  - if: empty($caller)
    then:
      - raise: UNKNOWN_REQUEST
        message: No request is waiting for this answer
  - publish: Caller
    request:
      - routingOptions:
          uri: string($caller/@address)
      - replace: header
        contents: true
        value: |
          <wsa:To>{string($caller/@address)}</wsa:To>,
          <wsa:RelatesTo>{string($caller/@id)}</wsa:RelatesTo>
  - replace: header
    contents: true
    value: ()
  - replace: body
    contents: true
    value: <accepted/>
