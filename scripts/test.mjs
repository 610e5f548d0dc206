// Installs, builds, finds a Redis and runs the tests. Usage: npm test [-- any arguments of "vitest run"]
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { installAndBuild, root, run } from './setup.mjs';

installAndBuild();

const { build } = await import('esbuild');
const outfile = join(root, 'node_modules/.cache/busway/find-server.mjs');
await build({ entryPoints: [join(root, 'apps/cli/src/redis/find-server.ts')], outfile, format: 'esm' });
const { installCommand, installedServer, unpackedServer } = await import(pathToFileURL(outfile).href);

// The tests kill and restart Redis on its own files, so they need the program itself and not a container.
const server =
  installedServer() ?? (await unpackedServer(console.error).catch((error) => console.error(error.message)));
if (!server) {
  console.error(`The tests need redis-server or valkey-server. Run:\n  ${installCommand()}`);
  process.exit(1);
}

run(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2)], {
  env: { ...process.env, BUSWAY_REDIS_SERVER: server },
});
