import { userInfo } from 'node:os';
import mysql from 'mysql2/promise';
import { lacks, run, scratchFolder, startDaemon } from './daemon';
import { freePort } from './ports';
import type { TestDatabase } from './postgres';

const program = '/usr/sbin/mariadbd';

export const lacksMariadb = () => lacks('mariadb-server', program);

export async function startMariadb(): Promise<TestDatabase> {
  const [port, directory] = [await freePort(), scratchFolder('mariadb')];
  const common = [
    '--no-defaults',
    `--datadir=${directory}`,
    `--user=${userInfo().username}`,
    '--innodb-log-file-size=4M',
    '--innodb-flush-method=nosync',
  ];
  await run('mariadb-install-db', [...common, '--auth-root-authentication-method=normal']);
  const url = `mysql://root@127.0.0.1:${port}/test`;
  async function query(sql: string) {
    const connection = await mysql.createConnection({ uri: url, multipleStatements: true, dateStrings: true });
    const [results] = await connection.query(`DO 0; ${sql}`).finally(() => connection.end());
    return (results as Record<string, unknown>[][]).at(-1)!;
  }
  const address = [`--port=${port}`, '--bind-address=127.0.0.1', `--socket=${directory}/socket`];
  const command = [program, ...common, ...address, '--character-set-server=utf8mb4'];
  return { ...(await startDaemon(command, { port, directory, ready: () => query('SELECT 1') })), url, query };
}
