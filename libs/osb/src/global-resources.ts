import type { Cursor } from './cursor';
import { readThrottling } from './operations';
import { openEndpointConfig, readOutboundTransport } from './transport';

const readLogin = (holder: Cursor): { username?: string; password?: string } => ({
  username: holder.text('username', 'userName'),
  password: holder.raw('password'),
});

export function readServiceAccount(root: Cursor): object {
  const type = root.xsiType ?? '';
  if (/pass.?through/i.test(type)) return { mode: 'pass-through' };
  if (!/mapping/i.test(type)) return readLogin(root.child('static-account'));
  const parts = root
    .ignore()
    .node!.descendants()
    .map((node) => root.reading.at(node).ignore());
  const field = (part: Cursor, pattern: RegExp): string | undefined =>
    [...part.node!.attributes, ...part.node!.elements()]
      .find(({ name }) => pattern.test(name.local))
      ?.stringValue.trim();
  const logins = parts.map(readLogin).filter(({ username, password }) => username && password !== undefined);
  const pairs = parts
    .map((part) => [field(part, /^local.?user/i), field(part, /^remote.?user/i)])
    .filter(([local, remote]) => local && remote);
  const special = (pattern: RegExp): string | undefined => {
    const part = parts.find(({ name }) => pattern.test(name));
    return part && (field(part, /user/i) ?? part.text());
  };
  return {
    mode: 'mapping',
    remoteUsers: Object.fromEntries(logins.map(({ username, password }) => [username, password])),
    users: Object.fromEntries(pairs),
    anonymous: special(/anonymous/i),
    otherUsers: special(/^(default|other)/i),
  };
}

export function readKeyProvider(root: Cursor): object {
  const purposes = {
    SSL: 'tls',
    DigitalSignature: 'signing',
    Encryption: 'encryption',
    WssX509Authentication: 'token',
  };
  const pairs = root.ignore('type').child('credentials').children('key-pair');
  const aliases = pairs.map((pair) => [
    pair.choice(pair.attribute('purpose'), purposes),
    pair.ignore('password').text('alias'),
  ]);
  return Object.fromEntries(aliases.filter(([purpose]) => purpose));
}

export function readAlertDestination(root: Cursor): object {
  const targets = root.children('Destinations').flatMap((destination) => {
    const type = destination.ignore().choice(destination.attribute('type'), { email: 'email', jms: 'jms' });
    const config = destination.node!.descendants('provider-id')[0]?.parent;
    if (!type || !config) return [];
    const endpoint = openEndpointConfig(root.reading.at(config), 'outbound');
    return endpoint.endpoints.map(({ uri }) => ({ type, uri, transport: readOutboundTransport(endpoint) }));
  });
  return {
    log: root.flag('AlertToConsole'),
    reports: root.flag('AlertToReportingDataSet'),
    snmp: root.flag('AlertToSNMP'),
    targets,
  };
}

export const readSmtpServer = (root: Cursor): object => ({
  host: root.required(root.text('serverURL'), 'server'),
  port: root.number('portNumber'),
  tls: root.flag('sslRequired', 'useSSL'),
  ...readLogin(root),
});

export function readProxyServer(root: Cursor): object {
  const hosts = root
    .ignore()
    .node!.descendants()
    .filter(({ name }) => /^(host|server-?host|host-?name)$/i.test(name.local));
  const servers = hosts.map((host) => {
    const ports = host.parent!.elements().filter(({ name }) => /port$/i.test(name.local));
    const port = (tls: boolean): number | undefined =>
      Number(ports.find(({ name }) => /ssl/i.test(name.local) === tls)?.stringValue) || undefined;
    return { host: host.stringValue.trim(), port: port(false), tlsPort: port(true) };
  });
  if (!servers.length) root.unsupported('The hosts of this proxy server were not found');
  return {
    servers,
    ...readLogin(root.reading.at(root.node!.descendants('password')[0]?.parent ?? root.node).ignore()),
  };
}

export const readJndiProvider = (root: Cursor): object => ({
  url: root.ignore().text('providerUrl'),
  ...readLogin(root),
});

export const readMqConnection = (root: Cursor): object => ({ properties: root.flatten() });

export function readThrottlingGroup(root: Cursor): object {
  const parts = root.ignore().node!.descendants();
  const limits = parts.find(({ name }) => /^(capacity|maxConcurrency)$/.test(name.local))?.parent;
  return {
    throttling: readThrottling(root.reading.at(limits ?? undefined).ignore()),
    services: parts.flatMap((part) => part.attribute('ref') ?? []),
  };
}
