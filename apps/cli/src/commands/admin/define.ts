import { readFileSync } from 'node:fs';
import type { Api, ApiOutput } from '@busway/console';
import type { Command } from 'commander';
import { CommandFailure } from '../../failure';
import { callApi, Refused, withClientOptions, type ClientOptions } from './client';
import { pretty, printable } from './print';

/** A command's arguments and flags by name, as commander gives them. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- The API checks them, against the route's own schema.
export type Given = Record<string, any>;

export interface AdminCommand<Name extends keyof Api> {
  /** Its name and arguments, such as `pause <queue>`. */
  readonly usage: string;
  readonly description: string;
  /** Descriptions by flag. One whose value ends in `...` may be repeated. */
  readonly flags?: Readonly<Record<string, string>>;
  readonly example?: string;
  readonly isDefault?: boolean;
  /** The route's method and path, which the compiler holds against its declaration. */
  readonly route: `${Api[Name]['method']} ${Api[Name]['path']}`;
  /** The route's input. The default is the arguments and flags as they are. */
  input?(given: Given): object | Promise<object>;
  upload?(given: Given): Uint8Array | Promise<Uint8Array>;
  /** What people read. */
  show(answer: ApiOutput<Name>, given: Given): string;
  /** What goes to a file or a pipe in its place, byte for byte. */
  content?(answer: ApiOutput<Name>): string | Uint8Array | undefined;
  /** Also with `--json`: whether the exit status is 1. */
  failed?(answer: ApiOutput<Name>): boolean;
  /** Adds the particulars to a refusal. */
  explain?(refusal: Refused, given: Given): Promise<string[]>;
}

export const pagingFlags = {
  '--limit <count>': 'how many to show (default 100)',
  '--offset <count>': 'how many to skip',
};

export const periodFlags = {
  '--from <time>': 'from this time on: 2026-03-01T12:00Z, or an age such as 15m, 2h or 7d',
  '--to <time>': 'until this time',
};

/** A file, or standard input for `-`. */
export const readArgument = (file: string): Buffer => readFileSync(file === '-' ? 0 : file);

export function splitAt(separator: string, flag: string, pairs: readonly string[] = []): [string, string][] {
  return pairs.map((pair) => {
    const at = pair.indexOf(separator);
    if (at < 1) throw new CommandFailure(`${flag} takes NAME${separator}VALUE, not "${pair}".`, 2);
    return [pair.slice(0, at).trim(), pair.slice(at + 1).trim()];
  });
}

/** Adds a command that calls one route, and prints its answer for people or as JSON. */
export function addCommand<Name extends keyof Api>(
  parent: Command,
  _name: Name,
  definition: AdminCommand<Name>,
): Command {
  const { usage, description, flags = {}, example, isDefault, route } = definition;
  const command = parent.command(usage, { isDefault }).description(description);
  for (const [flag, help] of Object.entries(flags)) {
    if (!flag.endsWith('...')) command.option(flag, help);
    else
      command.option(flag.slice(0, -3), `${help}; may be repeated`, (value, earlier: string[] = []) => [
        ...earlier,
        value,
      ]);
  }
  if (example) command.addHelpText('after', `\nExample:\n  ${example}`);
  return withClientOptions(command).action(async () => {
    const { url, data, json, ...given } = command.opts<ClientOptions & Given>();
    command.registeredArguments.forEach((argument, index) => (given[argument.name()] = command.processedArgs[index]));
    try {
      const input = (await definition.input?.(given)) ?? given;
      const answer = await callApi<ApiOutput<Name>>(
        { url, data, json },
        route,
        input,
        await definition.upload?.(given),
      );
      if (definition.failed?.(answer)) process.exitCode = 1;
      const content = json || process.stdout.isTTY ? undefined : definition.content?.(answer);
      if (content !== undefined) return void process.stdout.write(content);
      console.log(
        json && !(answer instanceof Uint8Array)
          ? pretty(answer ?? null)
          : printable(definition.show(answer, { ...given, json })),
      );
    } catch (error) {
      if (error instanceof Refused && !json)
        for (const text of (await definition.explain?.(error, given)) ?? []) console.error(`${printable(text)}\n`);
      throw error;
    }
  });
}
