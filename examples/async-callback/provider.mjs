// Plays both the provider, which answers a second later, and the caller, which prints the answer.
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

createServer(async (request, response) => {
  const message = await text(request);
  response.writeHead(202).end();
  if (request.url !== '/provider') return console.log(`${request.url} got ${message}`);
  const [, ticket] = /MessageID[^>]*>([^<]+)/.exec(message);
  const [, replyTo] = /Address[^>]*>([^<]+)/.exec(message);
  const body = `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/">
    <s:Header><RelatesTo xmlns="http://www.w3.org/2005/08/addressing">${ticket}</RelatesTo></s:Header>
    <s:Body><price>41.70</price></s:Body></s:Envelope>`;
  setTimeout(() => fetch(replyTo, { method: 'POST', headers: { 'content-type': 'text/xml' }, body }), 1000);
}).listen(8080, '127.0.0.1');
