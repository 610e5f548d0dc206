<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:wsa="http://www.w3.org/2005/08/addressing">
  <s:Header>
    <wsa:MessageID>urn:example:request-1</wsa:MessageID>
    <wsa:ReplyTo><wsa:Address>http://127.0.0.1:8080/my-answers</wsa:Address></wsa:ReplyTo>
  </s:Header>
  <s:Body><quote item="rope" metres="30"/></s:Body>
</s:Envelope>
