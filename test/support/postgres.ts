import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { lacks, run, scratchFolder, type Server, startDaemon, unprivileged } from './daemon';
import { freePort } from './ports';

const root = '/usr/lib/postgresql';
const programs = join(root, (existsSync(root) && readdirSync(root).sort().at(-1)) || '', 'bin');

export interface TestDatabase extends Server {
  readonly url: string;
  /** Runs any number of statements, and gives the rows of the last. */
  query(sql: string): Promise<Record<string, unknown>[]>;
}

export const lacksPostgres = () => lacks('postgresql', join(programs, 'postgres'));

export async function startPostgres(): Promise<TestDatabase> {
  const owner = unprivileged();
  const [port, directory] = [await freePort(), scratchFolder('postgres', owner)];
  const data = ['-D', join(directory, 'data')];
  await run(
    join(programs, 'initdb'),
    [...data, '-U', 'busway', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'],
    { ...owner, cwd: directory },
  );
  const url = `postgres://busway@127.0.0.1:${port}/postgres`;
  async function query(sql: string) {
    const client = new pg.Client(url);
    await client.connect();
    return [await client.query(sql).finally(() => client.end())].flat().at(-1)!.rows;
  }
  const command = [join(programs, 'postgres'), ...data, '-p', `${port}`, '-h', '127.0.0.1', '-k', directory, '-F'];
  const server = await startDaemon(command, {
    ...owner,
    port,
    directory,
    ready: () => query('SELECT 1'),
    stopSignal: 'SIGQUIT',
  });
  return { ...server, url, query };
}
