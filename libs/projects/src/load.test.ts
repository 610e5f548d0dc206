import { findResource } from '@busway/model';
import { describe, expect, it } from 'vitest';
import { formatProblem, loadEditions, loadProjects, packProjects, ProjectError } from './index';
import { businessXml, exportOf, load, meaningOf, proxyXml, refsOf, zipOf } from './testing/projects';

const ferry = (root: string, uri = 'http://a') => ({
  [`${root}proxy/Book.proxy`]: proxyXml('/book', 'Ferry/Bank v1.0'),
  [`${root}Bank v1.0.bix`]: businessXml(uri),
});
const bankExport = (uri: string) =>
  exportOf({ 'Ferry/Bank_v1.0.BusinessService0': ['Ferry/Bank v1.0', 'BusinessService', businessXml(uri)] });
const uriOf = (bundle: Parameters<typeof findResource>[0]) =>
  findResource(bundle, 'business', 'Ferry/Bank v1.0')!.endpoints[0].uri;

describe('finding projects', () => {
  it('warns of settings that match no service, in a check of every edition too', async () => {
    const inputs = [await zipOf({ ...ferry(''), 'busway.yaml': 'services: {Ferry/Bnak: {retry: 1}}' })];
    const warnings: string[] = [];
    const options = { warn: (message: string) => warnings.push(message) };
    await loadProjects(inputs, options);
    Array.from(loadEditions(inputs, options));
    expect(warnings).toEqual(Array(2).fill(expect.stringContaining('settings for Ferry/Bnak')));
  });

  it('loads a folder, with the busway.yaml inside it', async () => {
    const bundle = await loadProjects(['test/projects']);
    expect([...bundle.resources, ...bundle.unread].flatMap(({ problems }) => problems)).toEqual([]);
    expect(findResource(bundle, 'business', 'Ledger/business/Audit')).toMatchObject({
      qos: 'exactly-once',
      file: 'Ledger/business/Audit.bix',
    });
  });

  it.each(['', 'Ferry/', 'clone-main/', 'deep/er/Ferry/'])('names a project in "%s" by its own refs', async (root) => {
    expect(refsOf(await load(ferry(root)))).toEqual(['business Ferry/Bank v1.0', 'proxy Ferry/proxy/Book']);
  });

  it('leaves out what belongs to other tools, unless it is imported', async () => {
    const files = {
      ...ferry('app/Ferry/'),
      'app/Ferry/W.wsdl': '<d><import schemaLocation="../../types/T.xsd"/></d>',
      'app/Ferry/pom.xml': '<project/>',
      'app/Ferry/.data/Old.proxy': '',
      'app/Soa/composite.xml': '<composite/>',
      'app/Soa/Map.xqy': '1',
      'types/T.xsd': '<schema/>',
      'types/Unused.xsd': '<schema/>',
    };
    expect(refsOf(await load(files))).toEqual([
      'business Ferry/Bank v1.0',
      'proxy Ferry/proxy/Book',
      'schema all/types/T',
      'wsdl Ferry/W',
    ]);
  });

  it('names the resources of an export by ExportInfo, in a nested archive too', async () => {
    const { resources } = await load({ 'build/sbconfig.jar': (await zipOf(bankExport('http://a'))).bytes });
    expect(resources).toMatchObject([
      { ref: 'Ferry/Bank v1.0', file: 'all.zip!build/sbconfig.jar!Ferry/Bank_v1.0.BusinessService0' },
    ]);
  });

  it.each([
    ['a byte order mark', (text: string) => Buffer.from(`\uFEFF${text}`)],
    ['UTF-16', (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['windows-1252 and CRLF', (text: string) => Buffer.from(text.replaceAll('\n', '\r\n'), 'latin1')],
  ])('reads files with %s and extensions in capitals as clean ones', async (_, save) => {
    const files = {
      ...ferry('Ferry/', 'http://é'),
      'Ferry/Q.xqy': '"é",\n1',
      'Ferry/Y.business.yaml': 'endpoints: http://é\nretry: 2\n',
    };
    const saved = Object.entries(files).map(([path, text]) => [
      path.replace(/\.\w+$/, (extension) => extension.toUpperCase()),
      save(text),
    ]);
    expect(meaningOf(await load(Object.fromEntries(saved)))).toEqual(meaningOf(await load(files)));
  });
});

describe('several copies', () => {
  const files = { ...ferry('Ferry/', 'http://new'), ...ferry('old/Ferry/', 'http://old'), 'old/Ferry/Extra.xqy': '1' };

  it('serves one, unmixed, and says so', async () => {
    const warnings: string[] = [];
    const bundle = await load(files, { warn: (message) => warnings.push(message) });
    expect([uriOf(bundle), bundle.resources.length, warnings]).toEqual([
      'http://new',
      2,
      [expect.stringContaining('all/old is left out')],
    ]);
  });

  it('gives each as an edition', async () => {
    expect([...loadEditions([await zipOf(files)])].map(({ bundle, own }) => [uriOf(bundle), own.length])).toEqual([
      ['http://new', 2],
      ['http://old', 3],
    ]);
  });

  it('lets a later export replace an earlier one, also when they are packed', async () => {
    const inputs = [await zipOf(bankExport('http://1'), 'a.jar'), await zipOf(bankExport('http://2'), 'b.jar')];
    expect(uriOf(await loadProjects(inputs))).toBe('http://2');
    expect(uriOf(await loadProjects([{ name: 'upload.zip', bytes: await packProjects(inputs) }]))).toBe('http://2');
  });
});

describe('bad input', () => {
  const withStatedSize = async (size: number) => {
    const bytes = Buffer.from((await zipOf(ferry('Ferry/'))).bytes);
    bytes.writeUInt32LE(size, bytes.indexOf('PK\x01\x02', 0, 'latin1') + 24);
    return loadProjects([{ name: 'a.zip', bytes }]);
  };

  it.each(['../out.proxy', '/etc/x.proxy', 'a\\..\\..\\x.proxy', 'C:/x.proxy'])(
    'refuses the entry %s',
    async (name) => {
      await expect(load({ [name]: '' })).rejects.toThrow(/points outside/);
    },
  );

  it('refuses what would unpack beyond the limit, and stops at the stated size', async () => {
    await expect(withStatedSize(2 ** 31)).rejects.toThrow(/limit of 128 MiB/);
    expect((await withStatedSize(10)).unread).toMatchObject([
      { problems: [{ message: expect.stringContaining('larger than the archive says') }] },
    ]);
  });

  it('refuses archives that are nested too deep', async () => {
    let { bytes } = await zipOf(ferry('Ferry/'));
    for (let depth = 0; depth < 4; depth++) ({ bytes } = await zipOf({ 'in.zip': bytes }));
    await expect(loadProjects([{ name: 'a.zip', bytes }])).rejects.toThrow(/nested/);
  });

  it('refuses what is no project', async () => {
    await expect(loadProjects([{ name: 'a.jar', bytes: Buffer.from('text') }])).rejects.toThrow(/not a zip/);
    await expect(load({ 'notes.txt': '' })).rejects.toThrow(/holds no project/);
    await expect(loadProjects(['no/such/folder'])).rejects.toThrow(ProjectError);
  });

  it('shows the line of a problem', async () => {
    const input = await zipOf({ 'Ferry/A.proxy.yaml': 'transport: local\nflow:\n  - asign: x\n' });
    const [{ file, problems }] = (await loadProjects([input])).unread;
    expect(formatProblem([input], file, problems[0]).split('\n')).toEqual([
      'all.zip!Ferry/A.proxy.yaml:3:5: "asign" is not known in actions',
      '  3 | - asign: x',
      '    |   ^',
      '  Did you mean assign?',
    ]);
  });
});

describe('busway.yaml', () => {
  const files = {
    ...ferry('Ferry/'),
    'busway.yaml': 'services:\n  Ferry/*:\n    retry: {count: "${TRIES}"}\n    timeoutSeconds: ${WAIT:-4}\n',
  };

  it('takes values from the environment, under those of --config', async () => {
    const config = { name: 'live.yaml', bytes: Buffer.from('services: {Ferry/*: {retry: {jitter: 0.5}}}') };
    expect(
      findResource(await load(files, { env: { TRIES: '3' }, config }), 'business', 'Ferry/Bank v1.0'),
    ).toMatchObject({
      retry: { count: 3, jitter: 0.5, intervalSeconds: 30 },
      transport: { timeoutSeconds: 4 },
    });
  });

  it('gives an upload none of the environment of the process', async () => {
    await expect(load({ ...files, 'busway.yaml': 'timeZone: ${PATH}' })).rejects.toThrow(
      /busway.yaml:1:11: .* PATH is not set/,
    );
  });

  it('refuses a newer format, and warns of settings for no service', async () => {
    await expect(load({ ...files, 'busway.yaml': 'version: 2' })).rejects.toThrow(/reads version 1/);
    const warnings: string[] = [];
    await load(
      { ...files, 'busway.yaml': 'services: {Ferry/Typo: {qos: exactly-once}}' },
      { warn: (message) => warnings.push(message) },
    );
    expect(warnings).toEqual([expect.stringContaining('Ferry/Typo')]);
  });
});
