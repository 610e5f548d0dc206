import type { Command } from 'commander';
import { describeProblems, pathsHelp, readProjects, withProjectOptions, type ProjectOptions } from '../project-options';

const examples = `
Examples:
  busway check sbconfig.jar
  busway check projects/ --customize production.xml --json`;

export function addCheckCommand(program: Command): void {
  withProjectOptions(program.command('check'))
    .description('Compile everything and say what will run. Needs no Redis and opens no connection.')
    .argument('<PATH...>', pathsHelp)
    .option('--json', 'print one row for each resource as JSON')
    .addHelpText('after', examples)
    .action(check);
}

async function check(paths: string[], options: ProjectOptions & { json?: boolean }): Promise<void> {
  const bundle = await readProjects(paths, options);
  const [{ checkBundle }, { statuses }] = await Promise.all([import('@busway/deployments'), import('@busway/model')]);
  const resources = await checkBundle(bundle);
  if (resources.some(({ status }) => status !== 'ready')) process.exitCode = 1;
  if (options.json) return console.log(JSON.stringify({ resources }, undefined, 2));

  for (const text of await describeProblems(paths, resources)) console.log(`${text}\n`);
  const counts = statuses
    .map((status) => `${resources.filter((row) => row.status === status).length} ${status}`)
    .filter((count) => !count.startsWith('0 '));
  console.log(`${resources.length} resources: ${counts.join(', ')}`);
}
