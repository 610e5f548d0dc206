import type { Command } from 'commander';
import { addCommand, pagingFlags } from './define';

export function addTokenCommands(program: Command): void {
  const tokens = program.command('tokens').description('Make and revoke tokens for the admin API.');
  addCommand(tokens, 'listTokens', {
    usage: 'list',
    description: 'Show the tokens.',
    isDefault: true,
    flags: pagingFlags,
    route: 'GET /tokens',
    show: ({ items }) =>
      items
        .map(
          ({ id, name, role, expiresMs }) =>
            `${id}  ${role}  ${name}${expiresMs ? `  until ${new Date(expiresMs).toISOString()}` : ''}`,
        )
        .join('\n') || 'There are no tokens.',
  });
  addCommand(tokens, 'createToken', {
    usage: 'create <name> <role>',
    description: 'Print a new token for the role monitor, operator, deployer or administrator.',
    flags: { '--days <days>': 'how long it lasts; the default is until it is revoked' },
    example: 'busway tokens create pipeline deployer --days 90',
    route: 'POST /tokens',
    show: ({ token }) => token,
  });
  addCommand(tokens, 'revokeToken', {
    usage: 'revoke <id>',
    description: 'End a token.',
    route: 'DELETE /tokens/:id',
    show: ({ name }) => `Revoked ${name}.`,
  });
}
