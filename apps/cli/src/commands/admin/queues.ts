import type { Command } from 'commander';
import { CommandFailure } from '../../failure';
import { addCommand, pagingFlags, periodFlags, type Given } from './define';
import { messageText, table, time } from './print';
import { bodyOf, headerFlag, headersOf } from './testing';

const letterFlags = {
  '--service <ref>': 'only this service',
  '--queue <name>': 'only this queue',
  '--kind <kind>': 'only a call, or only a message',
  '--text <text>': 'only those whose reason holds this',
  ...periodFlags,
};
const choiceFlags = { '--all': 'every dead letter', ...letterFlags };

/** An empty filter matches everything, so it must be asked for. */
function chosenLetters({ ids, all, ...filter }: Given): object {
  if (!all && ids.length === 0 && Object.keys(filter).length === 0)
    throw new CommandFailure('Name dead letters, give a filter, or add --all.', 2);
  return { ...filter, ids: ids.length ? ids : undefined };
}

export function addQueueCommands(program: Command): void {
  const queues = program.command('queues').description('Watch, browse, pause and feed the queues of a running bus.');
  addCommand(queues, 'listQueues', {
    usage: 'list',
    isDefault: true,
    description: 'List every stream, BullMQ queue and JMS destination.',
    flags: pagingFlags,
    route: 'GET /queues',
    show: (answer) =>
      table(answer, ({ name, kind, waiting, active, failed, consumers, oldestAgeMs, paused }) => ({
        name,
        kind,
        waiting,
        active,
        dead: failed,
        consumers,
        'oldest s': oldestAgeMs && Math.round(oldestAgeMs / 1000),
        state: paused ? 'paused' : '',
      })),
  });
  addCommand(queues, 'browseQueue', {
    usage: 'browse <queue>',
    description: 'Show its messages, and take none.',
    flags: pagingFlags,
    route: 'GET /queues/:queue/messages',
    show: (answer) => table(answer, ({ id, timeMs, state, body }) => ({ id, time: time(timeMs), state, body })),
  });
  addCommand(queues, 'pauseQueue', {
    usage: 'pause <queue>',
    description: 'Stop delivery from it. It still accepts messages.',
    route: 'POST /queues/:queue/pause',
    show: () => 'Paused.',
  });
  addCommand(queues, 'resumeQueue', {
    usage: 'resume <queue>',
    description: 'Let it deliver again.',
    route: 'POST /queues/:queue/resume',
    show: () => 'Resumed.',
  });
  addCommand(queues, 'putMessage', {
    usage: 'put <queue> <file>',
    description: 'Put the message in a file (- is standard input) on a JMS destination.',
    flags: headerFlag,
    example: "busway queues put jms.orders order.xml -H 'JMSCorrelationID: 4711'",
    route: 'POST /queues/:queue/messages',
    input: ({ queue, file, header }) => ({ queue, ...bodyOf(file), headers: headersOf(header) }),
    show: ({ id }) => id,
  });
  addCommand(queues, 'receiveMessage', {
    usage: 'receive <queue>',
    description: 'Take one message off a JMS queue.',
    flags: { '--correlation-id <id>': 'the oldest with this correlation id' },
    route: 'POST /queues/:queue/receive',
    show: (answer) => (answer ? messageText(answer) : 'None.'),
    // The message has left the queue, so this is its only copy.
    content: (answer) => (answer ? messageText(answer) : undefined),
  });
  addCommand(queues, 'unsubscribeQueue', {
    usage: 'unsubscribe <queue>',
    description: 'Drop a topic subscription that no proxy uses any more.',
    route: 'POST /queues/:queue/unsubscribe',
    show: () => 'Dropped.',
  });
  addCommand(queues, 'listGaps', {
    usage: 'gaps <queue>',
    description: 'Show the groups of a resequencer that wait for a missing message.',
    flags: pagingFlags,
    route: 'GET /queues/:queue/gaps',
    show: (answer) =>
      table(answer, ({ group, held, expectedId, waitedMs }) => ({
        group,
        held,
        expects: expectedId,
        'waited s': Math.round(waitedMs / 1000),
      })),
  });
  addCommand(queues, 'skipGap', {
    usage: 'skip <queue> <group>',
    description: 'Let such a group go on without it.',
    route: 'POST /queues/:queue/gaps/skip',
    show: ({ skipped }) => (skipped ? 'Skipped.' : 'That group holds nothing back.'),
  });

  const letters = program
    .command('dead-letters')
    .description('List, read, replay and discard what could not be delivered.');
  addCommand(letters, 'listDeadLetters', {
    usage: 'list',
    isDefault: true,
    description: 'List them, oldest first.',
    flags: { ...letterFlags, ...pagingFlags },
    route: 'GET /dead-letters',
    show: (answer) =>
      table(answer, ({ id, timeMs, kind, service, reason }) => ({ id, time: time(timeMs), kind, service, reason })),
  });
  addCommand(letters, 'getDeadLetter', {
    usage: 'show <id>',
    description: 'Show one, with the error of each attempt.',
    route: 'GET /dead-letters/:id',
    show: (letter) =>
      `${table({ items: letter.errors }, ({ timeMs, uri, status, reason }) => ({ attempt: time(timeMs), uri, status, reason }))}\n\n${messageText(letter)}`,
  });
  addCommand(letters, 'replayDeadLetters', {
    usage: 'replay [ids...]',
    description: 'Put them back to work.',
    flags: choiceFlags,
    example: 'busway dead-letters replay --service Shop/business/Billing',
    route: 'POST /dead-letters/replay',
    input: chosenLetters,
    show: ({ replayed }) => `Replayed ${replayed}.`,
  });
  addCommand(letters, 'discardDeadLetters', {
    usage: 'discard [ids...]',
    description: 'Delete them for good.',
    flags: choiceFlags,
    route: 'POST /dead-letters/discard',
    input: chosenLetters,
    show: ({ discarded }) => `Discarded ${discarded}.`,
  });
}
