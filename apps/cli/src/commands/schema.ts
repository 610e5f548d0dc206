import type { Command } from 'commander';

export function addSchemaCommand(program: Command): void {
  program
    .command('schema')
    .description('Print the JSON Schema of Busway YAML, with which editors complete and check it.')
    .addHelpText('after', '\nExample:\n  busway schema > busway.schema.json')
    .action(async () => {
      const { yamlJsonSchema } = await import('@busway/projects');
      console.log(JSON.stringify(yamlJsonSchema()));
    });
}
