import { joinMultipart, parseContentType, readRelated, writeRelated, xopInclude } from '@busway/formats';
import { serialize } from '@busway/xml';
import { describe, expect, it } from 'vitest';
import { assign, business, envelope, pair, proxy, routeTo, run, setBody, textOf, wire } from '../testing/run';

const everyByte = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const part = (id, type, body) => ({
  headers: [
    ['Content-ID', `<${id}>`],
    ['Content-Type', type],
  ],
  body: Buffer.from(body),
});
const attachments = [
  part('scan', 'image/png', everyByte),
  part('note', 'text/plain; charset=iso-8859-1', Buffer.from('é\r\n', 'latin1')),
  part('form', 'text/xml', "<?xml version='1.0'?>\r\n<form  a='1'>ok</form>"),
];

function related(payload, parts, isMtom = false) {
  const { body, contentType } = writeRelated({
    root: Buffer.from(envelope(payload)),
    rootType: 'text/xml',
    attachments: parts,
    isMtom,
  });
  return wire(body, { 'Content-Type': contentType });
}

const read = ({ body, headers }) =>
  readRelated(body, parseContentType(headers.find(([name]) => name === 'Content-Type')[1]));
const binding = { type: 'soap' };

async function sent(message, actions, { from, to } = {}) {
  const resources = [
    business('T/b', { binding, mtom: to }),
    proxy({ binding, mtom: from, flow: [pair(...actions), routeTo('T/b')] }),
  ];
  return (await run(resources, message)).calls[0].message;
}

describe('attachments', () => {
  it('pass through a flow that reads nothing', async () => {
    expect(read(await sent(related('<a/>', attachments), [])).attachments).toEqual(attachments);
  });

  it('are text, XML or references in the flow, and leave byte for byte', async () => {
    const look =
      '<seen>{$attachments/*[2]/ctx:body/text(), data($attachments//form), count($attachments//ctx:binary-content)}</seen>';
    const message = read(await sent(related('<a/>', attachments), [setBody(look)]));
    expect(String(message.root)).toContain('<seen>é&#13;\nok 1</seen>');
    expect(message.attachments).toEqual(attachments);
  });

  it('can be added and removed', async () => {
    const one =
      '<ctx:attachments><ctx:attachment><ctx:Content-ID>n</ctx:Content-ID><ctx:body>hi</ctx:body></ctx:attachment></ctx:attachments>';
    expect(read(await sent(wire(envelope('<a/>')), [assign('attachments', one)])).attachments).toEqual([
      part('n', 'text/plain; charset=utf-8', 'hi'),
    ]);
    const bare = await sent(related('<a/>', attachments), [assign('attachments', '<ctx:attachments/>')]);
    expect(textOf(bare)).toMatch(/^<\?xml.*Envelope>$/s);
  });

  it('that are cut short are a fault', async () => {
    const { body, boundary } = joinMultipart(attachments);
    const cut = wire(body.subarray(0, -60), { 'Content-Type': `multipart/related; boundary=${boundary}` });
    const { status, text } = await run([proxy({ binding, flow: [] })], cut);
    expect([status, text]).toEqual([500, expect.stringContaining('ends before its closing boundary')]);
  });
});

describe('MTOM', () => {
  const request = related(`<put><file>${serialize(xopInclude('scan'))}</file></put>`, attachments.slice(0, 1), true);
  const rewrite = [setBody('<store>{$body/put/file}</store>')];

  it.each([['reference'], [undefined]])('goes on as MTOM from a proxy whose setting is %s', async (mtom) => {
    const message = read(await sent(request, rewrite, { from: mtom, to: mtom }));
    expect([message.isMtom, message.attachments.map(({ body }) => body)]).toEqual([true, [everyByte]]);
    expect(String(message.root)).toMatch(/<store><file[^>]*><xop:Include/);
  });

  it.each(['inline', 'reference'])('becomes base64 for a service without it, from %s', async (from) => {
    expect(textOf(await sent(request, rewrite, { from }))).toContain(`>${everyByte.toString('base64')}</file>`);
  });
});
