import { describe, expect, it } from 'vitest';
import { root, stylesheet, transform, valueOf } from '../testing/stylesheets';

const JAVA = 'http://www.oracle.com/XSL/Transform/java/';
const prefixes = `xmlns:xp20="${JAVA}oracle.tip.pc.services.functions.Xpath20" xmlns:ext="${JAVA}oracle.tip.pc.services.functions.ExtFunc"
  xmlns:dvm="${JAVA}com.bea.wli.sb.functions.dvm.DVMFunctions" xmlns:id="${JAVA}com.bea.wli.sb.stages.functions.UUIDUserFunction"
  xmlns:who="${JAVA}com.bea.wli.sb.stages.functions.BasicCredentialsUserFunction" xmlns:exsl="http://exslt.org/common"`;

const codes = {
  columns: ['code', 'name', 'region'],
  rows: [
    ['2', 'two', 'eu'],
    ['2', 'dos', 'mx'],
  ],
};
const host = {
  now: () => Date.UTC(2026, 0, 2, 3, 4, 5, 678),
  timeZone: '-06:00',
  uuid: () => 'ab-cd',
  valueMap: (path) => (path === 'P/Codes' ? codes : undefined),
  credentials: () => ({ username: 'ann', password: 'secret' }),
};

const sheet = (content, version) =>
  stylesheet(root(`<xsl:variable name="tree"><a>1</a><a>2</a></xsl:variable>${content}`), version, prefixes);

describe.each(['1.0', '2.0'])('in XSLT %s', (version) => {
  it.each([
    ['xp20:current-dateTime ( )', '2026-01-01T21:04:05-06:00'],
    ['xp20:current-date()', '2026-01-01'],
    ["xp20:format-dateTime(xp20:current-date(), '[D01]/[M01]/[Y0001] [H01]')", '01/01/2026 00'],
    ["xp20:format-dateTime(//none, '[Y]')", ''],
    ["xp20:add-dayTimeDuration-to-dateTime('2026-01-31T10:00:00+01:00', 'P1M1DT1H')", '2026-03-01T11:00:00+01:00'],
    ["xp20:subtract-dayTimeDuration-from-dateTime('2026-01-01', 'P1D')", '2025-12-31T00:00:00'],
    ["xp20:month-from-dateTime('2026-07-01T00:00:00Z') + 1", '8'],
    ["xp20:timezone-from-dateTime('2026-07-01T00:00:00-05:00')", '-05:00'],
    ["xp20:matches(//d, 'B.g')", 'true'],
    ['xp20:upper-case(//l[2]/d)', 'NUT'],
    ["ext:index-within-string('abcb', 'b')", '1'],
    ['ext:get-content-as-string($tree/a[2])', '<a>2</a>'],
    ["ext:parseXML('<a><b>1</b></a>')/b", '1'],
    ["ext:create-delimited-string(//q, ';')", '2;10;1;0'],
    ["ext:create-nodeset-from-delimited-string('{urn:p}i', 'a,b', ',')[self::p:i][2]", 'b'],
    ["ext:format-string(\"{1} '{0}' {0}\", 'a', 'b')", 'b {0} a'],
    ['ext:max-value-among-nodeset(//q)', '10'],
    ["ext:decodeBase64(ext:encodeBase64('é'))", 'é'],
    ['concat(ext:generate-guid(), id:uuid())', 'abcdab-cd'],
    ["dvm:lookupValue('P/Codes', 'code', o/l[1]/q, 'name', '?')", 'two'],
    ["dvm:lookupValue('P/Codes', 'code', 2, 'name', '?', 'region', 'mx')", 'dos'],
    ["dvm:lookupValue('P/Codes', 'code', //none, 'name', '?')", '?'],
    ["who:lookupBasicCredentials('P/Account')/*[1]", 'ann'],
    ['sum(exsl:node-set($tree)/a)', '3'],
  ])('%s', (expression, expected) => {
    expect(transform(sheet(valueOf(expression), version), { host }).stringValue).toBe(expected);
  });

  it('waits for the database and for site functions, and asks each thing once', async () => {
    const asked = [];
    const executeSql = async (_, sql) => [[['NEXTVAL', String(asked.push(sql))]]];
    const options = { resolveFunction: () => ({ async: true, call: async ([[value]]) => [`${value}!`] }) };
    const content = `<xsl:for-each select="o/l">${valueOf("f:loud(ext:sequence-next-val('IDS', 'jdbc/db'))")}</xsl:for-each>`;
    expect((await transform(sheet(content, version), { host: { executeSql }, options })).stringValue).toBe('1!2!3!');
    expect(asked).toEqual(Array(3).fill('SELECT IDS.NEXTVAL FROM DUAL'));
  });

  it('lets only a name stand for a name in SQL', () => {
    expect(() => transform(sheet(valueOf("ext:sequence-next-val('a; b', 'jdbc/db')"), version))).toThrow(
      /not an SQL name/,
    );
  });
});
