// Bundles the command and the roles that it loads on demand. Usage: node scripts/build.mjs [FOLDER]
import { readdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';

const root = resolve(import.meta.dirname, '..');
const outdir = resolve(process.argv[2] ?? join(root, 'dist'));

const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: { busway: 'apps/cli/src/main.ts' },
  outdir,
  bundle: true,
  splitting: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20.19',
  sourcemap: true,
  metafile: true,
  logLevel: 'warning',
}).catch((error) => {
  // esbuild has printed the errors in the source.
  if (error.errors) process.exit(1);
  throw error;
});

const written = new Set(Object.keys(metafile.outputs).map((path) => resolve(root, path)));
for (const name of readdirSync(outdir).filter((name) => /\.js(\.map)?$/.test(name))) {
  if (!written.has(join(outdir, name))) rmSync(join(outdir, name));
}
