import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

const jars = ['wss4j', 'xmlsec', 'commons-logging', 'commons-codec', 'slf4j-api', 'slf4j-nop'].map(
  (name) => `/usr/share/java/${name}.jar`,
);

export const peerFiles = ['/usr/bin/java', '/usr/lib/python3/dist-packages/zeep', ...jars];

export interface Peer {
  /** Gives the message after the peer has worked on it, or rejects with the peer's own complaint. */
  (message: string, ...command: string[]): Promise<string>;
  stop(): void;
}

/** Each line in is a Base64 message and a command; each line out is `ok` or `no`, and Base64. */
function start(directory: string, program: string, ...args: string[]): Peer {
  const child = spawn(program, args, { cwd: directory, stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const ask = async (message: string, ...command: string[]) => {
    child.stdin.write(`${[Buffer.from(message).toString('base64'), ...command].join('\t')}\n`);
    const [outcome, encoded = ''] = String((await lines.next()).value).split('\t');
    const text = Buffer.from(encoded, 'base64').toString();
    if (outcome !== 'ok') throw new Error(`${program} says: ${text}`);
    return text;
  };
  return Object.assign(ask, { stop: () => void child.kill() });
}

export const startZeep = (keys: string): Peer =>
  start(keys, '/usr/bin/python3', '-X', 'utf8', join(import.meta.dirname, 'peer.py'));

export const startWss4j = (keys: string): Peer =>
  start(
    keys,
    '/usr/bin/java',
    '-XX:TieredStopAtLevel=1',
    '-XX:+UseSerialGC',
    '-Dorg.apache.commons.logging.Log=org.apache.commons.logging.impl.NoOpLog',
    '-cp',
    jars.join(':'),
    join(import.meta.dirname, 'Peer.java'),
  );
