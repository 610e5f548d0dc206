export const contentType = 'text/xml; charset=utf-8';

export const envelope = (payload) =>
  `<env:Envelope xmlns:env="http://schemas.xmlsoap.org/soap/envelope/"><env:Body>${payload}</env:Body></env:Envelope>`;

const goods = ['Copper  pipe', 'Oak dowel', 'Hex bolt,  zinc', 'Rubber washer', 'Glass  pane'];

function line(serial) {
  const cents = String((serial * 53) % 100).padStart(2, '0');
  const note = serial % 3 === 1 ? '<o:note>Fragile &amp; heavy</o:note>' : '';
  return (
    `\n    <o:line><o:sku>KT-${String(serial).padStart(6, '0')}-B</o:sku>` +
    `<o:description> ${goods[serial % goods.length]}, grade ${serial % 31} </o:description>` +
    `<o:quantity>${serial % 8}</o:quantity><o:price>${serial % 700}.${cents}</o:price>${note}</o:line>`
  );
}

/** An order for the Bench project, of about this size. The customer comes last, so routing must get past every line. */
export function order(number, kilobytes) {
  let lines = '';
  for (let serial = number * 11; lines.length + 400 < kilobytes * 1000; serial++) lines += line(serial);
  const day = String(1 + (number % 28)).padStart(2, '0');
  const customer = `<o:name>Renée Ångström ${number}</o:name><o:tier>${number % 2 ? 'gold' : 'plain'}</o:tier>`;
  return Buffer.from(
    envelope(
      `<o:order xmlns:o="urn:bench:order" id="${5000 + number}"><o:placed>2025-03-${day}</o:placed>` +
        `<o:lines>${lines}\n  </o:lines><o:customer>${customer}</o:customer></o:order>`,
    ),
  );
}
